use crate::{
    accounts::{self, Changes, NewAccount, User},
    db::text_enum,
    http::routes::{account::PasskeyView, prelude::*},
    links::{IssuedLink, Purpose, operator},
    passkeys,
    recovery::{
        cases,
        identity::{self, Identity},
        protection::{self, RecoveryOverview},
    },
    sessions::{self, Session},
    tokens::{self, RedeemedStepUp},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list, create))
        .routes(routes!(show, update, delete))
        .routes(routes!(issue_link))
        .routes(routes!(remove_passkey))
        .routes(routes!(end_sessions))
        .routes(routes!(cancel_recovery))
        .routes(routes!(record_identity))
        .routes(routes!(redeem_step_up))
}

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
struct Search {
    /// The start of an address, or a whole id or external id.
    q: Option<String>,
}

/// List or search users
#[utoipa::path(get, path = "/admin/api/users", params(Search, Paging),
    responses((status = 200, description = "Newest first; a search is in order of address", body = Page<User>)))]
async fn list(
    cx: Context,
    _: Admin,
    Query(search): Query<Search>,
    Query(paging): Query<Paging>,
) -> Result<Json<Page<User>>> {
    Ok(Json(match crate::text::optional_line("q", search.q.as_deref(), 255)? {
        Some(words) => {
            let users = accounts::search(&cx.db, &words, paging.cursor()?, paging.rows()).await?;
            paging.page(users, |user| accounts::search_cursor(user, &words))
        }
        None => paging.page(accounts::newest(&cx.db, paging.cursor()?, paging.rows()).await?, |user| user.id),
    }))
}

/// Make a user
///
/// Needs `email` or `external_id`. An `external_id` that is known gives that user, unchanged.
#[utoipa::path(post, path = "/admin/api/users", request_body = NewAccount, responses((status = 200, description = "The user", body = User)))]
async fn create(cx: Context, _: Admin, Body(account): Body<NewAccount>) -> Result<Json<User>> {
    let user = account.validate(&cx)?;
    if user.email.is_none() && user.external_id.is_none() {
        return Err(Error::invalid("Give `email` or `external_id`."));
    }
    let tx = cx.db.begin().await?;
    let user = accounts::create(&tx, &cx, user).await?;
    tx.commit().await.map(|()| Json(user))
}

#[derive(Serialize, ToSchema)]
struct UserDetails {
    #[serde(flatten)]
    user: User,
    passkeys: Vec<PasskeyView>,
    sessions: Vec<Session>,
    recovery: RecoveryOverview,
}

/// A user, with their passkeys, sessions and means of recovery
#[utoipa::path(get, path = "/admin/api/users/{id}", params(("id" = Uuid, Path)),
    responses((status = 200, description = "The user", body = UserDetails)))]
async fn show(cx: Context, _: Admin, Path(id): Path<Uuid>) -> Result<Json<UserDetails>> {
    let user = accounts::get(&cx.db, id).await?;
    let (passkeys, sessions) = (PasskeyView::of_user(&cx, id).await?, sessions::of_user(&cx, id).await?);
    Ok(Json(UserDetails { recovery: protection::overview(&cx, &user).await?, user, passkeys, sessions }))
}

/// Change a user
///
/// Disabling ends their sessions. The last administrator cannot be demoted or disabled.
#[utoipa::path(patch, path = "/admin/api/users/{id}", params(("id" = Uuid, Path)), request_body = Changes,
    responses((status = 200, description = "The user", body = User)))]
async fn update(cx: Context, _: Admin, Path(id): Path<Uuid>, Body(changes): Body<Changes>) -> Result<Json<User>> {
    accounts::update(&cx, id, changes, None).await.map(Json)
}

/// Delete a user
#[utoipa::path(delete, path = "/admin/api/users/{id}", params(("id" = Uuid, Path)), responses((status = 204, description = "Deleted")))]
async fn delete(cx: Context, _: Admin, Path(id): Path<Uuid>) -> Result<StatusCode> {
    accounts::delete(&cx, id).await.map(no_content)
}

text_enum! {
    enum LinkPurpose {
        Enrol = "enrol",
        Recover = "recover",
    }
}

#[derive(Deserialize, ToSchema)]
struct NewLink {
    purpose: LinkPurpose,
    /// Makes an `enrol` link last a week instead of an hour.
    invitation: Option<bool>,
    /// Also mail the link. Whoever opens it must then type the address.
    mail: Option<bool>,
}

/// Issue a one-time link
///
/// An `enrol` link is an ordinary sign-in. A `recover` link counts as fresh proof, and opens any account.
#[utoipa::path(post, path = "/admin/api/users/{id}/links", params(("id" = Uuid, Path)), request_body = NewLink,
    responses((status = 200, description = "The link", body = IssuedLink)))]
async fn issue_link(
    cx: Context,
    _: Admin,
    Path(id): Path<Uuid>,
    Body(request): Body<NewLink>,
) -> Result<Json<IssuedLink>> {
    let mail = request.mail == Some(true);
    let (purpose, life) = match request.purpose {
        LinkPurpose::Enrol if request.invitation.unwrap_or(mail) => (Purpose::Enrol, operator::INVITATION_LIFE),
        LinkPurpose::Enrol => (Purpose::Enrol, operator::LINK_LIFE),
        LinkPurpose::Recover => (Purpose::Recover, operator::LINK_LIFE),
    };
    let tx = cx.db.begin().await?;
    let link = operator::issue(&tx, &cx, &accounts::lock(&tx, id).await?, purpose, life, mail).await?;
    tx.commit().await.map(|()| Json(link))
}

/// Remove a user's passkey, even their last
#[utoipa::path(delete, path = "/admin/api/users/{id}/passkeys/{passkey_id}",
    params(("id" = Uuid, Path), ("passkey_id" = Uuid, Path)), responses((status = 204, description = "Removed")))]
async fn remove_passkey(cx: Context, _: Admin, Path((id, passkey_id)): Path<(Uuid, Uuid)>) -> Result<StatusCode> {
    passkeys::manage::remove(&cx, id, passkey_id, None).await.map(no_content)
}

/// End all of a user's sessions
#[utoipa::path(delete, path = "/admin/api/users/{id}/sessions", params(("id" = Uuid, Path)), responses((status = 204, description = "Ended")))]
async fn end_sessions(cx: Context, _: Admin, Path(id): Path<Uuid>) -> Result<StatusCode> {
    sessions::end_all_now(&cx, id, None).await.map(no_content)
}

/// Cancel a user's open recoveries
#[utoipa::path(delete, path = "/admin/api/users/{id}/recovery", params(("id" = Uuid, Path)),
    responses((status = 204, description = "None is open now")))]
async fn cancel_recovery(cx: Context, _: Admin, Path(id): Path<Uuid>) -> Result<StatusCode> {
    cases::cancel_as(&cx, id, "administrator").await.map(no_content)
}

/// Record a user's identity from your own files
#[utoipa::path(put, path = "/admin/api/users/{id}/identity", params(("id" = Uuid, Path)), request_body = Identity,
    responses((status = 204, description = "Recorded")))]
async fn record_identity(
    cx: Context,
    _: Admin,
    Path(id): Path<Uuid>,
    Body(identity): Body<Identity>,
) -> Result<StatusCode> {
    identity::record(&cx, id, Some(identity)).await.map(no_content)
}

#[derive(Deserialize, ToSchema)]
struct StepUpToken {
    token: String,
}

/// Redeem a step-up token, once
#[utoipa::path(post, path = "/admin/api/step-up/redeem", request_body = StepUpToken,
    responses((status = 200, description = "What the user confirmed", body = RedeemedStepUp)))]
async fn redeem_step_up(cx: Context, _: Admin, Body(request): Body<StepUpToken>) -> Result<Json<RedeemedStepUp>> {
    tokens::redeem_step_up(&cx, &request.token).await.map(Json)
}
