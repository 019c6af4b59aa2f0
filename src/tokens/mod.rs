//! Signed tokens for an app's backend. Each kind has its own `typ` and `aud`, so that none passes for another.

pub mod api_tokens;
pub mod signing;

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    accounts,
    audit::{self, EventKind},
    base::{
        clock::{MINUTE, Time},
        error::{Code, Error, Result},
    },
    context::Context,
    db::params,
    sessions::{self, Session, Viewer},
    tokens::signing::Algorithm,
    trust::Method,
};

const SESSION_KIND: &str = "session+jwt";
const SESSION_LIFE: Duration = MINUTE.saturating_mul(5);
const STEP_UP_KIND: &str = "step-up+jwt";
const STEP_UP_LIFE: Duration = MINUTE.saturating_mul(2);

#[derive(Serialize, ToSchema)]
pub struct SignedToken {
    pub token: String,
    /// Seconds.
    pub expires_in: u64,
}

#[derive(Serialize, ToSchema)]
pub struct RedeemedStepUp {
    user_id: Uuid,
    external_id: Option<String>,
    action: Option<String>,
    details: Option<Value>,
}

#[derive(Deserialize)]
struct StepUpClaims {
    jti: Uuid,
    sub: Uuid,
    sid: Uuid,
    exp: i64,
    action: Option<String>,
    details: Option<Value>,
}

/// When the person last proved themselves in this session. Nothing silent moves it.
pub fn auth_time(session: &Session) -> Time {
    session.proved_at.unwrap_or(session.created_at)
}

/// Our own name for the method, then the values of RFC 8176 that apply.
pub fn amr(session: &Session) -> Vec<&'static str> {
    let standard: &[&str] = match session.method {
        Method::Passkey => &["pop", "user"],
        Method::Password => &["pwd"],
        Method::Provider => &[],
        Method::Email | Method::Link | Method::RecoveryCode => &["otp"],
    };
    // Only from a trusted passkey: one on probation may rest on nothing but the mailbox.
    let is_multi_factor = session.second_factor || (session.user_verified && session.proved_at.is_some());
    let code = (session.second_factor && !standard.contains(&"otp")).then_some("otp");
    let all = [session.method.as_str()].into_iter().chain(standard.iter().copied());
    all.chain(code).chain(is_multi_factor.then_some("mfa")).collect()
}

/// Adds the claims that every token has, and signs.
pub async fn sign(
    cx: &Context,
    algorithm: Algorithm,
    kind: &str,
    life: Duration,
    mut claims: Value,
) -> Result<SignedToken> {
    let now = cx.now();
    let common =
        [("iss", json!(cx.config.site.url)), ("iat", json!(now.seconds())), ("exp", json!((now + life).seconds()))];
    let fields = claims.as_object_mut().ok_or_else(|| Error::internal("claims must be an object"))?;
    fields.extend(common.map(|(name, value)| (name.to_owned(), value)));
    Ok(SignedToken { token: signing::sign(cx, algorithm, kind, &claims).await?, expires_in: life.as_secs() })
}

pub async fn for_session(cx: &Context, Viewer { user, session }: &Viewer) -> Result<SignedToken> {
    let claims = json!({
        "sub": user.id, "aud": cx.config.token_audience, "sid": session.id,
        "auth_time": auth_time(session).seconds(), "amr": amr(session),
        "email": user.email, "email_verified": user.email_verified, "name": user.name,
        "external_id": user.external_id, "groups": user.groups,
    });
    sign(cx, Algorithm::Es256, SESSION_KIND, SESSION_LIFE, claims).await
}

pub async fn for_step_up(
    cx: &Context,
    viewer: &Viewer,
    action: Option<String>,
    details: Option<Value>,
) -> Result<SignedToken> {
    let claims = json!({
        "jti": Uuid::now_v7(), "sub": viewer.user.id, "aud": format!("{}#step-up", cx.config.token_audience),
        "sid": viewer.session.id, "external_id": viewer.user.external_id, "action": action, "details": details,
    });
    sign(cx, Algorithm::Es256, STEP_UP_KIND, STEP_UP_LIFE, claims).await
}

/// Succeeds once for a token, and only while its session lasts.
pub async fn redeem_step_up(cx: &Context, token: &str) -> Result<RedeemedStepUp> {
    let refused =
        |cause| Error::new(Code::InvalidSecret, "The step-up token is wrong, spent or expired.").because(cause);
    let claims: Option<StepUpClaims> = signing::verify(cx, STEP_UP_KIND, token).await?;
    let claims = claims.ok_or_else(|| refused("It is not a step-up token of this server."))?;
    cx.concerns(claims.sub);
    if cx.now().seconds() >= claims.exp {
        return Err(refused("The step-up token has expired."));
    }
    let tx = cx.db.begin().await?;
    // Kept well past its expiry, in case another node's clock is behind.
    let spend = "INSERT INTO spent_tokens (id, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING";
    if tx.execute(spend, params![claims.jti, cx.now() + MINUTE * 60]).await? == 0 {
        return Err(refused("The step-up token was redeemed before."));
    }
    if !sessions::exists(&tx, claims.sid).await? {
        return Err(refused("The step-up token's session has ended."));
    }
    let user = accounts::get(&tx, claims.sub).await?;
    audit::record(&tx, cx, EventKind::StepUpRedeemed, user.id, json!({ "action": claims.action }))?;
    tx.commit().await?;
    Ok(RedeemedStepUp {
        user_id: user.id,
        external_id: user.external_id,
        action: claims.action,
        details: claims.details,
    })
}
