//! Identity checks. A pass shows only that somebody holds a valid document, so it counts only where that document
//! matches the identity recorded on the account before the case opened.

mod call;
pub mod checks;
mod names;
mod persona;
mod polling;
pub mod review;
mod stripe;
mod vendor;
pub mod webhook;

pub use persona::LIVE_KEY_PREFIX as PERSONA_LIVE_KEY_PREFIX;
pub use polling::{confirm_if_due, poll_due};
use serde::{Deserialize, Serialize};
use serde_json::json;
use uuid::Uuid;

use crate::{
    accounts,
    audit::{self, EventKind},
    base::{
        clock::Time,
        error::{Code, Error, Result},
        text,
    },
    config::IdentityVendor,
    context::{Context, secret},
    db::{Sql, params},
    mail::Mail,
    withdraw::{Cause, Thing, withdraw},
};

pub const SEALED_AS: &str = "identity";

/// As on the person's identity document.
#[derive(Clone, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Identity {
    /// All given names.
    pub given_name: String,
    /// Empty for a person who has one name.
    pub family_name: String,
    /// As `1990-01-31`.
    pub birth_date: String,
}

impl Identity {
    fn validate(self, now: Time) -> Result<Self> {
        let date = jiff::civil::Date::strptime("%Y-%m-%d", self.birth_date.trim()).ok();
        let date = date.filter(|date| date.year() >= 1900).map(|date| date.to_string());
        let valid = Self {
            given_name: text::line("given_name", &self.given_name, 100)?,
            family_name: text::optional_line("family_name", Some(&self.family_name), 100)?.unwrap_or_default(),
            birth_date: date
                .filter(|date| *date < now.to_date())
                .ok_or_else(|| Error::invalid("`birth_date` must be a past date, written as 1990-01-31."))?,
        };
        if valid.spellings().iter().any(String::is_empty) {
            Err(Error::invalid("`given_name` must have letters."))
        } else {
            Ok(valid)
        }
    }

    fn spellings(&self) -> [String; 2] {
        names::spellings(&format!("{}{}", self.given_name, self.family_name))
    }

    fn matches(&self, other: &Self) -> bool {
        self.birth_date == other.birth_date && self.spellings().iter().any(|own| other.spellings().contains(own))
    }
}

pub fn is_on(cx: &Context) -> bool {
    cx.config.identity.vendor != IdentityVendor::Off
}

pub async fn recorded_at(db: &Sql, user_id: Uuid) -> Result<Option<Time>> {
    db.optional("SELECT recorded_at FROM identities WHERE user_id = $1", params![user_id]).await
}

/// The account's identity, if it was recorded no later than `time`.
pub async fn recorded_by(db: &Sql, cx: &Context, user_id: Uuid, time: Time) -> Result<Option<Identity>> {
    let sql = "SELECT identity FROM identities WHERE user_id = $1 AND recorded_at <= $2";
    let sealed: Option<Vec<u8>> = db.optional(sql, params![user_id, time]).await?;
    sealed.map(|sealed| cx.keys.open_json(SEALED_AS, &sealed)).transpose()
}

/// `None` removes the recorded identity.
pub async fn record(cx: &Context, user_id: Uuid, identity: Option<Identity>) -> Result<()> {
    if identity.is_some() && !is_on(cx) {
        return Err(Error::new(Code::SwitchedOff, "This server does not check identities."));
    }
    let identity = identity.map(|identity| identity.validate(cx.now())).transpose()?;
    let tx = cx.db.begin().await?;
    secret::hold(&tx, cx).await?;
    let user = accounts::lock(&tx, cx, user_id).await?;
    withdraw(&tx, cx, user_id, &[Thing::RecordedIdentity], Cause::new("identity changed")).await?;
    let had_one = tx.execute("DELETE FROM identities WHERE user_id = $1", params![user_id]).await? == 1;
    let kind = match identity {
        Some(identity) => {
            let sql = "INSERT INTO identities (user_id, identity, recorded_at) VALUES ($1, $2, $3)";
            tx.write(sql, params![user_id, cx.keys.seal_json(SEALED_AS, &identity)?, cx.now()])?;
            EventKind::IdentityRecorded
        }
        None if had_one => EventKind::IdentityRemoved,
        None => return Ok(()),
    };
    audit::record(&tx, cx, kind, user_id, json!({}))?;
    user.notify(&tx, cx, Mail::warning(cx, "identity-changed"))?;
    tx.commit().await
}
