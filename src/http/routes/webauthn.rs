use super::prelude::*;
use crate::{
    accounts::Login,
    audit::EventKind,
    health::{
        HealthCeremony,
        reports::{OutcomeReport, Reportable},
    },
    http::{auth::Registrant, caller, routes::account::PasskeyAnswer},
    passkeys::{
        CreationOptions, Hint, RequestOptions, login,
        registration::{self, BeginRegistration, FinishRegistration},
        step_up::{self, BeginStepUp},
    },
    recovery,
    tokens::{self, SignedToken},
    trust::Scope,
    verifier::{AssertionJson, SignInJson},
};

pub fn routes() -> Routes {
    let registrant = Needs { who: Who::Registrant, ..ANYONE };
    Routes::default()
        .add(Needs { audit: Audit::None, ..ANYONE }.quietly(), routes!(report))
        .add(registrant, routes!(begin_registration))
        .add(registrant.finishing("registration", EventKind::RegistrationRefused), routes!(finish_registration))
        .add(ANYONE, routes!(begin_login))
        .add(signs_in("passkey_sign_in"), routes!(finish_login))
        .add(SIGNED_IN, routes!(begin_step_up))
        .add(SIGNED_IN.finishing("step_up", EventKind::StepUpRefused), routes!(finish_step_up))
}

/// Begin adding a passkey
///
/// Needs fresh proof, a recent sign-in, a recovery case that is `ready`, or an approved invitation.
#[utoipa::path(post, path = "/webauthn/register/begin", request_body = BeginRegistration,
    responses((status = 200, description = "Options for `navigator.credentials.create`", body = Reportable<CreationOptions>)))]
async fn begin_registration(
    State(app): AppState,
    cx: Context,
    registrant: Registrant,
    Body(request): Body<BeginRegistration>,
) -> Result<Json<Reportable<CreationOptions>>> {
    let options = match registrant {
        Registrant::Device(device) => device.begin(&cx, &app.ceremonies, request).await?,
        Registrant::Session(viewer) => match viewer.session.scope {
            Scope::Full => registration::begin(&cx, &app.ceremonies, &viewer, request).await?,
            Scope::Recovery => recovery::finish::begin(&cx, &app.ceremonies, &viewer, request).await?,
        },
    };
    Ok(Json(Reportable::new(&cx, HealthCeremony::Registration, options)))
}

/// Finish adding a passkey
#[utoipa::path(post, path = "/webauthn/register/finish", request_body = FinishRegistration,
    responses((status = 200, description = "The new passkey", body = PasskeyAnswer)))]
async fn finish_registration(
    State(app): AppState,
    cx: Context,
    registrant: Registrant,
    Body(request): Body<FinishRegistration>,
) -> Result<Json<PasskeyAnswer>> {
    let passkey = match registrant {
        Registrant::Device(device) => device.finish(&cx, &app.ceremonies, request).await?,
        Registrant::Session(viewer) => match viewer.session.scope {
            Scope::Full => registration::finish(&cx, &app.ceremonies, &viewer, request).await?,
            Scope::Recovery => recovery::finish::finish(&cx, &app.ceremonies, &viewer, request).await?,
        },
    };
    Ok(Json(PasskeyAnswer::new(&cx, passkey)))
}

#[derive(Deserialize, ToSchema)]
struct BeginLogin {
    /// Or else `username`. Leave both out for a usernameless sign-in.
    email: Option<String>,
    username: Option<String>,
    hints: Option<Vec<Hint>>,
}

/// Begin a passkey sign-in
///
/// An address or user name without passkeys gets imaginary ones, so the answer does not tell who has an account.
#[utoipa::path(post, path = "/webauthn/login/begin", request_body = BeginLogin,
    responses((status = 200, description = "Options for `navigator.credentials.get`", body = Reportable<RequestOptions>)))]
async fn begin_login(
    State(app): AppState,
    cx: Context,
    Body(request): Body<BeginLogin>,
) -> Result<Json<Reportable<RequestOptions>>> {
    let named = Login::parse_optional(request.email.as_deref(), request.username.as_deref())?;
    if let Some(named) = &named {
        app.limits.account(&cx, "login/begin", (named.key(), cx.caller.network()))?;
    }
    let options = login::begin(&cx, &app.ceremonies, named.as_ref(), request.hints).await?;
    Ok(Json(Reportable::new(&cx, HealthCeremony::SignIn, options)))
}

/// Finish a passkey sign-in
#[utoipa::path(post, path = "/webauthn/login/finish", request_body = SignInJson,
    responses((status = 200, description = "Signed in", body = SessionAnswer)))]
async fn finish_login(
    State(app): AppState,
    cx: Context,
    headers: HeaderMap,
    Body(request): Body<SignInJson>,
) -> Result<Response> {
    let (credential, totp) = request.split();
    let asserted = login::verify(&cx, &app.ceremonies, credential).await?;
    // Whoever has the key without its PIN must not use up its owner's share.
    app.limits.account(&cx, "login/finish", (asserted.passkey.id, asserted.flags.user_verified))?;
    let attempt = || login::finish(&cx, &asserted);
    let opened = second_factor::sign_in(&cx, totp.as_deref(), StandIn::RecoveryCode, attempt).await?;
    sign_in::answer(&cx, &headers, opened).await
}

/// Begin a step-up
#[utoipa::path(post, path = "/webauthn/step-up/begin", request_body = BeginStepUp,
    responses((status = 200, description = "Options for `navigator.credentials.get`", body = Reportable<RequestOptions>)))]
async fn begin_step_up(
    State(app): AppState,
    cx: Context,
    viewer: Viewer,
    Body(request): Body<BeginStepUp>,
) -> Result<Json<Reportable<RequestOptions>>> {
    let options = step_up::begin(&cx, &app.ceremonies, &viewer, request).await?;
    Ok(Json(Reportable::new(&cx, HealthCeremony::StepUp, options)))
}

/// Finish a step-up
///
/// Gives the session fresh proof, and a new token so that no copy of it gains that too: in the cookie, or in
/// `Keyturn-Session-Token` for a bearer client that sends `Keyturn-Session: bearer, renew`.
#[utoipa::path(post, path = "/webauthn/step-up/finish", request_body = AssertionJson,
    responses((status = 200, description = "A two-minute token with the action and its details", body = SignedToken)))]
async fn finish_step_up(
    State(app): AppState,
    cx: Context,
    viewer: Viewer,
    headers: HeaderMap,
    Body(credential): Body<AssertionJson>,
) -> Result<Response> {
    let (confirmed, renewal) = step_up::finish(&cx, &app.ceremonies, &viewer, credential).await?;
    let token = tokens::for_step_up(&cx, &viewer, confirmed.action, confirmed.details).await.map(Json);
    // The new cookie goes with a failure to sign too, since the old one is dead by now.
    Ok((sign_in::renewed(&cx, &headers, renewal), token).into_response())
}

/// Report how a ceremony ended in the browser
///
/// Only the first report for a challenge counts.
#[utoipa::path(post, path = "/webauthn/outcome", request_body = OutcomeReport, responses((status = 204, description = "Noted")))]
async fn report(
    State(app): AppState,
    cx: Context,
    headers: HeaderMap,
    Body(report): Body<OutcomeReport>,
) -> Result<StatusCode> {
    app.reports.take(&cx, caller::text(&headers, "user-agent").unwrap_or_default(), report).map(no_content)
}
