use axum::http::header;

use crate::{
    accounts::{
        self, Changes, User,
        identities::{self, OutsideIdentity},
    },
    audit::{self, Event},
    http::{cookies, routes::prelude::*},
    links::address,
    mail::Email,
    oidc::consents::{self, Consent},
    passkeys::PasskeyView,
    passwords,
    recovery::{
        identity::{self, Identity},
        protection::{self, Duty, RecoveryOverview},
    },
    sessions::{self, Session},
};

const MOST_EXPORTED_EVENTS: u32 = 10_000;

pub fn routes() -> Routes {
    Routes::default()
        .add(SIGNED_IN, routes!(update))
        .add(FRESH, routes!(delete))
        .add(FRESH, routes!(export))
        .add(SIGNED_IN, routes!(begin_email))
        .add(SIGNED_IN, routes!(finish_email))
        .add(FRESH, routes!(set_password))
        .add(FRESH, routes!(remove_password))
        .add(FRESH, routes!(remove_totp))
}

#[derive(Deserialize, ToSchema)]
struct Profile {
    /// Empty removes it.
    name: String,
}

/// Change the display name
#[utoipa::path(patch, path = "/account", request_body = Profile, responses((status = 200, description = "The user", body = User)))]
async fn update(cx: Context, viewer: Viewer, Body(profile): Body<Profile>) -> Result<Json<User>> {
    let changes = Changes { name: Some(profile.name), ..Changes::default() };
    accounts::update(&cx, viewer.user.id, changes, Some(viewer.session.id)).await.map(Json)
}

/// Delete the account
///
/// Needs fresh proof.
#[utoipa::path(delete, path = "/account", responses((status = 204, description = "Deleted")))]
async fn delete(cx: Context, viewer: Viewer) -> Result<Response> {
    accounts::delete(&cx, viewer.user.id).await?;
    Ok((StatusCode::NO_CONTENT, cookies::SESSION.clear(&cx.config.site)).into_response())
}

#[derive(Serialize, ToSchema)]
struct OwnData {
    user: User,
    passkeys: Vec<PasskeyView>,
    identities: Vec<OutsideIdentity>,
    sessions: Vec<Session>,
    recovery: RecoveryOverview,
    identity: Option<Identity>,
    contact_for: Vec<Duty>,
    apps: Vec<Consent>,
    /// The newest 10,000 events.
    activity: Vec<Event>,
}

/// Download the account's data
///
/// Needs fresh proof.
#[utoipa::path(get, path = "/account/export", responses((status = 200, description = "Everything but secrets", body = OwnData)))]
async fn export(cx: Context, viewer: Viewer) -> Result<Response> {
    let user = viewer.user;
    let data = OwnData {
        passkeys: PasskeyView::of_user(&cx, user.id).await?,
        identities: identities::of_user(&cx.db, user.id).await?,
        sessions: sessions::of_user(&cx, user.id).await?,
        recovery: protection::overview(&cx, &user).await?,
        identity: identity::recorded_by(&cx.db, &cx, user.id, cx.now()).await?,
        contact_for: protection::duties(&cx, &user).await?,
        apps: consents::of_user(&cx.db, &cx, user.id).await?,
        activity: audit::for_owner(&cx.db, user.id, None, MOST_EXPORTED_EVENTS).await?,
        user,
    };
    Ok(([(header::CONTENT_DISPOSITION, "attachment; filename=\"account.json\"")], Json(data)).into_response())
}

#[derive(Deserialize, ToSchema)]
pub struct Address {
    pub email: String,
}

/// Mail a code that verifies or changes the address
///
/// A change needs fresh proof. The answer does not tell whether another account has the address.
#[utoipa::path(post, path = "/account/email/begin", request_body = Address, responses((status = 202, description = "Accepted")))]
async fn begin_email(cx: Context, viewer: Viewer, Body(request): Body<Address>) -> Result<StatusCode> {
    address::begin(&cx, &viewer, &Email::parse(&request.email)?).await.map(|()| StatusCode::ACCEPTED)
}

#[derive(Deserialize, ToSchema)]
struct EmailAndCode {
    email: String,
    code: String,
}

/// Confirm the address with its code
///
/// Works only in the session that asked for the code.
#[utoipa::path(post, path = "/account/email/finish", request_body = EmailAndCode,
    responses((status = 200, description = "The user", body = User)))]
async fn finish_email(cx: Context, viewer: Viewer, Body(request): Body<EmailAndCode>) -> Result<Json<User>> {
    address::finish(&cx, &viewer, &Email::parse(&request.email)?, &request.code).await.map(Json)
}

#[derive(Deserialize, ToSchema)]
struct NewPassword {
    password: String,
}

/// Set or change the password
///
/// Needs fresh proof. Ends the other sessions that a password opened.
#[utoipa::path(put, path = "/account/password", request_body = NewPassword, responses((status = 204, description = "Set")))]
async fn set_password(
    State(app): AppState,
    cx: Context,
    viewer: Viewer,
    Body(request): Body<NewPassword>,
) -> Result<StatusCode> {
    passwords::set(&cx, &app.hashers, &viewer, request.password).await.map(no_content)
}

/// Remove the password
///
/// Needs fresh proof.
#[utoipa::path(delete, path = "/account/password", responses((status = 204, description = "Removed")))]
async fn remove_password(cx: Context, viewer: Viewer) -> Result<StatusCode> {
    passwords::remove(&cx, &viewer).await.map(no_content)
}

/// Remove the authenticator app
///
/// Needs fresh proof. It cannot be added again.
#[utoipa::path(delete, path = "/account/totp", responses((status = 204, description = "Removed")))]
async fn remove_totp(cx: Context, viewer: Viewer) -> Result<StatusCode> {
    second_factor::remove(&cx, viewer.user.id).await.map(no_content)
}
