use serde_json::{Value, json};

use super::prelude::*;
use crate::{
    accounts::{
        stage::{Rollout, Stage},
        username,
    },
    config::{Delivery, EmailSignIn, Signup},
    passwords,
    providers::{self, OfferedProvider},
    recovery::identity,
};

pub fn probes() -> Routes {
    Routes::default().add(ANYONE.quietly(), routes!(health)).add(ANYONE.quietly(), routes!(readiness))
}

pub fn routes() -> Routes {
    Routes::default().add(ANYONE, routes!(capabilities))
}

/// Whether the process is up
#[utoipa::path(get, path = "/healthz", responses((status = 200, description = "It is", body = Object)))]
async fn health() -> Json<Value> {
    Json(json!({ "status": "ok" }))
}

/// Whether the database answers and takes writes
#[utoipa::path(get, path = "/readyz", responses((status = 200, description = "It does", body = Object)))]
async fn readiness(cx: Context) -> Result<Json<Value>> {
    cx.db.check_ready().await.map_err(|error| Code::Unavailable.because(error))?;
    Ok(health().await)
}

/// What a page should offer. None of it depends on an account.
#[derive(Serialize, ToSchema)]
pub struct Capabilities {
    stage: Stage,
    /// Whether some account has a user name, so that the address field should take one too.
    usernames: bool,
    /// Whether to show a password field.
    password_sign_in: bool,
    /// Whether an account without a password may set one.
    new_passwords: bool,
    passwords_retired: bool,
    password_min_length: u32,
    email_sign_in: bool,
    signup: bool,
    sends_mail: bool,
    /// Mail is saved in the data folder and shown in the server's terminal.
    local_mail: bool,
    identity_checks: bool,
    /// Whether pages may use WebAuthn's Signal API.
    signals: bool,
    /// Whether the server refuses some kinds of authenticator.
    authenticator_policy: bool,
    /// Each signs in at `/providers/{id}/begin`. Absent where there is none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    providers: Vec<OfferedProvider>,
}

impl Capabilities {
    /// For a page: `can` for its template, and the same as JSON in `server` for its script.
    pub async fn for_page(cx: &Context) -> Result<minijinja::Value> {
        let can = Self::of(cx).await?;
        Ok(minijinja::context! { server => json!(can).to_string(), can })
    }

    pub async fn of(cx: &Context) -> Result<Self> {
        let (rollout, mail) = (Rollout::load(&cx.db).await?, &cx.config.mail);
        let new_passwords = rollout.allows_setting_password(false);
        Ok(Self {
            stage: rollout.stage,
            usernames: username::any_exist(&cx.db).await?,
            password_sign_in: new_passwords || (!rollout.passwords_retired && passwords::any_exist(&cx.db).await?),
            new_passwords,
            passwords_retired: rollout.passwords_retired,
            password_min_length: cx.config.password_min_length,
            email_sign_in: mail.sign_in != EmailSignIn::Off,
            signup: mail.signup == Signup::Open,
            sends_mail: mail.works(),
            local_mail: matches!(mail.delivery, Delivery::Files),
            identity_checks: identity::is_on(cx),
            signals: cx.config.signals,
            authenticator_policy: cx.config.authenticators.device_bound_only
                || cx.config.authenticators.wants_attestation(),
            providers: providers::offered(&cx.db).await?,
        })
    }
}

/// The ways of signing in that this server offers
#[utoipa::path(get, path = "/capabilities", responses((status = 200, description = "What to offer", body = Capabilities)))]
async fn capabilities(cx: Context) -> Result<Json<Capabilities>> {
    Capabilities::of(&cx).await.map(Json)
}
