//! Reads the trail. Every filter is served by an index, however long the trail is.

use serde::Deserialize;
use uuid::Uuid;

use super::{Event, EventKind};
use crate::{
    base::{
        clock::{MINUTE, Time},
        error::{Error, Result},
    },
    db::{Sql, params},
};

#[derive(Clone, Default, Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Filter {
    /// A kind such as `passkey.added`, or a family such as `refused`.
    pub kind: Option<String>,
    pub user_id: Option<Uuid>,
    /// From this time on.
    pub since: Option<Time>,
    /// Before this time.
    pub until: Option<Time>,
}

/// Newest first, starting below the event `before`.
pub async fn find(db: &Sql, filter: &Filter, before: Option<i64>, limit: u32) -> Result<Vec<Event>> {
    let (since, until) = (filter.since.unwrap_or(Time(0)), filter.until.unwrap_or(Time::LATEST));
    let (above, below) = id_bounds(db, since, until).await?;
    let bounds = params![above, below.min(before.unwrap_or(i64::MAX)), since, until, limit];
    let select = |leading: Option<&str>, more: &str| {
        let (range, order) = match leading {
            Some(column) => db.walk_down(column, "$6", ["$1", "$2"]),
            None => ("id > $1 AND id < $2".into(), "id DESC".into()),
        };
        // `coalesce` keeps the planner from the index on time, which would have to sort all that it finds.
        let in_time = "coalesce(at, $3) >= $3 AND coalesce(at, $4) < $4";
        format!(
            "SELECT {} FROM audit_events WHERE {range} AND {in_time} {more} ORDER BY {order} LIMIT $5",
            Event::COLUMNS
        )
    };
    let kinds = filter.kind.as_deref().filter(|kind| !kind.is_empty()).map(kinds_named).transpose()?;
    match (filter.user_id, kinds) {
        (None, None) => db.all(&select(None, ""), bounds).await,
        (Some(user_id), kinds) => {
            let list = kinds.iter().flatten().map(|kind| format!("'{kind}'")).collect::<Vec<_>>().join(", ");
            let of_kinds = if list.is_empty() { list } else { format!("AND kind || '' IN ({list})") };
            db.all(&select(Some("user_id"), &of_kinds), [bounds, params![user_id]].concat()).await
        }
        // One short walk of the index for each kind, since together they would have to be sorted.
        (None, Some(kinds)) => {
            let mut events: Vec<Event> = Vec::new();
            for kind in kinds {
                events.extend(db.all(&select(Some("kind"), ""), [bounds.clone(), params![kind]].concat()).await?);
            }
            events.sort_by_key(|event| -event.id);
            events.truncate(limit as usize);
            Ok(events)
        }
    }
}

fn kinds_named(name: &str) -> Result<Vec<EventKind>> {
    let is_named = |kind: &&EventKind| kind.as_str() == name || kind.family() == name;
    let kinds: Vec<_> = EventKind::ALL.iter().filter(is_named).copied().collect();
    if kinds.is_empty() {
        Err(Error::invalid("`kind` is neither a kind of event nor a family of them."))
    } else {
        Ok(kinds)
    }
}

/// Ids just outside the span. Ids follow time only as closely as the nodes' clocks agree, hence the margin.
async fn id_bounds(db: &Sql, since: Time, until: Time) -> Result<(i64, i64)> {
    let sql = "SELECT (SELECT id FROM audit_events WHERE at < $1 ORDER BY at DESC LIMIT 1),
                      (SELECT id FROM audit_events WHERE at > $2 ORDER BY at LIMIT 1)";
    let (above, below): (Option<i64>, Option<i64>) = db.one(sql, params![since - MINUTE, until + MINUTE]).await?;
    Ok((above.unwrap_or(0), below.unwrap_or(i64::MAX)))
}

/// An account's own events, without what is for operators alone.
pub async fn for_owner(db: &Sql, user_id: Uuid, before: Option<i64>, limit: u32) -> Result<Vec<Event>> {
    let mut events = find(db, &Filter { user_id: Some(user_id), ..Filter::default() }, before, limit).await?;
    for event in &mut events {
        if event.actor.as_ref().is_some_and(|actor| actor != "server" && !actor.starts_with("client ")) {
            (event.actor, event.actor_id, event.ip, event.device) = (Some("administrator".into()), None, None, None);
        }
        if let Some(details) = event.details.as_object_mut().filter(|_| event.kind.family() == "refused") {
            details.remove("cause");
        }
    }
    Ok(events)
}
