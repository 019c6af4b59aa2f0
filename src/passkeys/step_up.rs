//! Fresh proof within a session: a user-verified assertion by a trusted passkey of the same account.

use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Ceremonies, Hint, RequestOptions,
    assertion::{self, Owner},
    ceremonies::{Ceremony, Purpose, other_purpose},
    options::{Descriptor, Offer},
};
use crate::{
    audit::{self, EventKind},
    base::{
        error::{Code, Error, Result},
        text,
    },
    config::Requirement,
    context::Context,
    sessions::{self, Renewal, Viewer},
    verifier::AssertionJson,
};

const LARGEST_DETAILS: usize = 4096;
const DEEPEST_DETAILS: usize = 16;

#[derive(Deserialize, utoipa::ToSchema)]
pub struct BeginStepUp {
    /// What the person is confirming, in the app's own terms.
    action: Option<String>,
    /// Any JSON, such as an amount and a payee. The token carries it unchanged.
    details: Option<Value>,
    hints: Option<Vec<Hint>>,
}

/// What was bound to the challenge that the person answered.
pub struct Confirmed {
    pub action: Option<String>,
    pub details: Option<Value>,
}

pub async fn begin(
    cx: &Context,
    ceremonies: &Ceremonies,
    viewer: &Viewer,
    request: BeginStepUp,
) -> Result<RequestOptions> {
    let BeginStepUp { action, details, hints } = request;
    let action = text::optional_line("action", action.as_deref(), 128)?;
    if details.as_ref().is_some_and(|json| json.to_string().len() > LARGEST_DETAILS || depth(json) > DEEPEST_DETAILS) {
        let limits = format!("{LARGEST_DETAILS} bytes and {DEEPEST_DETAILS} levels");
        return Err(Error::invalid(format!("`details` may have at most {limits}.")));
    }
    let mut passkeys = super::usable_by(&cx.db, cx, viewer.user.id).await?;
    if passkeys.is_empty() {
        return Err(Code::NoPasskey.into());
    }
    // With none trusted all are offered, since one that has never verified its user may earn trust here.
    if passkeys.iter().any(|passkey| passkey.is_trusted(cx)) {
        passkeys.retain(|passkey| passkey.is_trusted(cx));
    }
    let purpose = Purpose::StepUp { session_id: viewer.session.id, action, details };
    let offered = passkeys.iter().map(|passkey| passkey.id).collect();
    let challenge = ceremonies.begin(cx, &Ceremony { purpose, offered, require_user_verification: true }).await?;
    let (user_verification, credentials) = (Requirement::Required, Descriptor::all(passkeys));
    Ok(Offer { config: &cx.config, challenge, user_verification, credentials, hints }.into_request())
}

pub async fn finish(
    cx: &Context,
    ceremonies: &Ceremonies,
    viewer: &Viewer,
    credential: AssertionJson,
) -> Result<(Confirmed, Option<Renewal>)> {
    let received = assertion::receive(cx, ceremonies, credential).await?;
    let confirmed = match &received.ceremony.purpose {
        Purpose::StepUp { session_id, action, details } if *session_id == viewer.session.id => {
            Confirmed { action: action.clone(), details: details.clone() }
        }
        _ => return Err(other_purpose()),
    };
    let asserted = assertion::verify(cx, received, Owner::Only(Some(viewer.user.id)))?;
    let in_fresh_session = super::is_fresh(&cx.db, cx, viewer, cx.now()).await?;
    let (tx, passkey) = asserted.record_use(cx, in_fresh_session).await?;
    if !passkey.is_trusted(cx) {
        tx.commit().await?;
        return Err(Code::PasskeyNotTrusted.into());
    }
    let own_origin = !asserted.signed_elsewhere && !cx.caller.from_elsewhere;
    let renewal = sessions::raise(&tx, cx, &viewer.session, passkey.id, own_origin)?;
    let details = json!({ "session_id": viewer.session.id, "passkey_id": passkey.id, "action": confirmed.action });
    audit::record(&tx, cx, EventKind::StepUp, viewer.user.id, details)?;
    tx.commit().await?;
    Ok((confirmed, renewal))
}

fn depth(json: &Value) -> usize {
    match json {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(fields) => 1 + fields.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}
