use crate::{
    accounts::{self, Changes, NewAccount, User},
    db::text_enum,
    http::routes::prelude::*,
    links::{IssuedLink, Purpose, operator},
    passkeys::{self, PasskeyView},
    recovery::{
        cases,
        identity::{self, Identity},
        protection::{self, RecoveryOverview},
    },
    remedy,
    sessions::{self, Session},
    tokens::{
        self, RedeemedStepUp,
        api_tokens::{self, ApiToken, Powers, TokenScope},
    },
    trust::Protection,
    withdraw::Withdrawn,
};

const ENROL: Needs = admin_or(&[TokenScope::Enrol]);
const READ_USERS: Needs = admin_or(&[TokenScope::Enrol, TokenScope::Read]);

pub fn routes() -> Routes {
    Routes::default()
        .add(READ_USERS, routes!(list))
        .add(ENROL, routes!(create))
        .add(READ_USERS, routes!(show))
        .add(ADMIN, routes!(update))
        .add(ADMIN, routes!(delete))
        .add(ENROL, routes!(issue_link))
        .add(ADMIN, routes!(remove_passkey))
        .add(ADMIN, routes!(remove_totp))
        .add(ADMIN, routes!(end_sessions))
        .add(ADMIN, routes!(secure))
        .add(ADMIN, routes!(cancel_recovery))
        .add(ADMIN, routes!(record_identity))
        .add(admin_or(&[TokenScope::StepUp]), routes!(redeem_step_up))
}

/// An `enrol` token is for an app's backend, which must have no way to an administrator's account.
fn spare_administrators(user: &User, may_reach_them: bool) -> Result<()> {
    match user.admin && !may_reach_them {
        true => Err(Error::new(Code::Forbidden, "An `enrol` token does not reach an administrator's account.")),
        false => Ok(()),
    }
}

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
struct Search {
    /// The start of an address or user name, or a whole id or external id.
    q: Option<String>,
}

/// List or search users
#[utoipa::path(get, path = "/admin/api/users", params(Search, Paging),
    responses((status = 200, description = "Newest first; a search is in order of address", body = Page<User>)))]
async fn list(
    cx: Context,
    powers: Powers,
    Query(search): Query<Search>,
    Query(paging): Query<Paging>,
) -> Result<Json<Page<User>>> {
    let with_administrators = powers.include(TokenScope::Read);
    Ok(Json(match crate::base::text::optional_line("q", search.q.as_deref(), 255)? {
        Some(words) => {
            let users = accounts::search(&cx.db, &words, with_administrators, paging.cursor()?, paging.rows()).await?;
            paging.page(users, |user| accounts::search_cursor(user, &words))
        }
        None => {
            let users = accounts::newest(&cx.db, with_administrators, paging.cursor()?, paging.rows()).await?;
            paging.page(users, |user| user.id)
        }
    }))
}

/// Make a user
///
/// Needs `email`, `username` or `external_id`. An `external_id` that is known gives that user, unchanged.
#[utoipa::path(post, path = "/admin/api/users", request_body = NewAccount, responses((status = 200, description = "The user", body = User)))]
async fn create(cx: Context, powers: Powers, Body(account): Body<NewAccount>) -> Result<Json<User>> {
    accounts::username::refuse_address(account.username.as_deref())?;
    let mut user = account.validate(&cx)?;
    user.vouched_by_app = user.email_verified && !powers.are_full();
    if !user.has_login() && user.external_id.is_none() {
        return Err(Error::invalid("Give `email`, `username` or `external_id`."));
    }
    let tx = cx.db.begin().await?;
    spare_administrators(&user, powers.are_full())?;
    let user = accounts::create(&tx, &cx, user).await?;
    spare_administrators(&user, powers.are_full())?;
    tx.commit().await.map(|()| Json(user))
}

#[derive(Serialize, ToSchema)]
struct UserStanding {
    #[serde(flatten)]
    user: User,
    /// They have `high` protection and no trusted passkey, so they need a link from you.
    locked_out: bool,
    /// They would be, with `high` protection, which making them an administrator also sets.
    locked_out_if_high: bool,
}

impl UserStanding {
    async fn of(cx: &Context, user: User) -> Result<Self> {
        let locked_out_if_high = !passkeys::has_trusted(&cx.db, cx, user.id).await?;
        Ok(Self { locked_out: locked_out_if_high && user.protection == Protection::High, locked_out_if_high, user })
    }
}

#[derive(Serialize, ToSchema)]
struct UserDetails {
    #[serde(flatten)]
    standing: UserStanding,
    /// The API tokens that they made, which work only while they are an enabled administrator.
    tokens: Vec<ApiToken>,
    passkeys: Vec<PasskeyView>,
    identities: Vec<accounts::identities::OutsideIdentity>,
    sessions: Vec<Session>,
    recovery: RecoveryOverview,
}

/// A user, with their passkeys, sessions and means of recovery
#[utoipa::path(get, path = "/admin/api/users/{id}", params(("id" = Uuid, Path)),
    responses((status = 200, description = "The user", body = UserDetails)))]
async fn show(cx: Context, powers: Powers, Path(id): Path<Uuid>) -> Result<Json<UserDetails>> {
    let user = accounts::get(&cx.db, id).await?;
    let reads_all = powers.include(TokenScope::Read);
    spare_administrators(&user, reads_all)?;
    let tokens = if reads_all { api_tokens::made_by(&cx, id).await? } else { Vec::new() };
    let (passkeys, sessions) = (PasskeyView::of_user(&cx, id).await?, sessions::of_user(&cx, id).await?);
    let recovery = protection::overview(&cx, &user).await?;
    let identities = accounts::identities::of_user(&cx.db, id).await?;
    Ok(Json(UserDetails {
        standing: UserStanding::of(&cx, user).await?,
        tokens,
        passkeys,
        identities,
        sessions,
        recovery,
    }))
}

/// Change a user
///
/// Disabling ends their sessions. The last administrator cannot be demoted or disabled.
#[utoipa::path(patch, path = "/admin/api/users/{id}", params(("id" = Uuid, Path)), request_body = Changes,
    responses((status = 200, description = "The user", body = UserStanding)))]
async fn update(cx: Context, Path(id): Path<Uuid>, Body(changes): Body<Changes>) -> Result<Json<UserStanding>> {
    UserStanding::of(&cx, accounts::update(&cx, id, changes, None).await?).await.map(Json)
}

/// Delete a user
#[utoipa::path(delete, path = "/admin/api/users/{id}", params(("id" = Uuid, Path)), responses((status = 204, description = "Deleted")))]
async fn delete(cx: Context, Path(id): Path<Uuid>) -> Result<StatusCode> {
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
    powers: Powers,
    Path(id): Path<Uuid>,
    Body(request): Body<NewLink>,
) -> Result<Json<IssuedLink>> {
    let mail = request.mail == Some(true);
    let (purpose, life) = match request.purpose {
        LinkPurpose::Enrol if request.invitation.unwrap_or(mail) => (Purpose::Enrol, operator::INVITATION_LIFE),
        LinkPurpose::Enrol => (Purpose::Enrol, operator::LINK_LIFE),
        LinkPurpose::Recover if !powers.are_full() => {
            return Err(Error::new(Code::Forbidden, "An `enrol` token issues only `enrol` links."));
        }
        LinkPurpose::Recover => (Purpose::Recover, operator::LINK_LIFE),
    };
    let tx = cx.db.begin().await?;
    let user = accounts::lock(&tx, &cx, id).await?;
    spare_administrators(&user, powers.are_full())?;
    let link = operator::issue(&tx, &cx, &user, purpose, life, mail).await?;
    tx.commit().await.map(|()| Json(link))
}

/// Remove a user's passkey, even their last
#[utoipa::path(delete, path = "/admin/api/users/{id}/passkeys/{passkey_id}",
    params(("id" = Uuid, Path), ("passkey_id" = Uuid, Path)), responses((status = 204, description = "Removed")))]
async fn remove_passkey(cx: Context, Path((id, passkey_id)): Path<(Uuid, Uuid)>) -> Result<StatusCode> {
    passkeys::manage::remove(&cx, id, passkey_id, None).await.map(no_content)
}

/// Remove a user's authenticator app
#[utoipa::path(delete, path = "/admin/api/users/{id}/totp", params(("id" = Uuid, Path)), responses((status = 204, description = "Removed")))]
async fn remove_totp(cx: Context, Path(id): Path<Uuid>) -> Result<StatusCode> {
    second_factor::remove(&cx, id).await.map(no_content)
}

/// End all of a user's sessions
#[utoipa::path(delete, path = "/admin/api/users/{id}/sessions", params(("id" = Uuid, Path)), responses((status = 204, description = "Ended")))]
async fn end_sessions(cx: Context, Path(id): Path<Uuid>) -> Result<StatusCode> {
    remedy::end_all_sessions(&cx, id).await.map(no_content)
}

/// Secure a user's account
///
/// Ends every session, every app's tokens, open cases, and unused links and mailed codes. Removes passkeys that are
/// not yet trusted.
#[utoipa::path(post, path = "/admin/api/users/{id}/secure", params(("id" = Uuid, Path)),
    responses((status = 200, description = "What was ended", body = Withdrawn)))]
async fn secure(cx: Context, Path(id): Path<Uuid>) -> Result<Json<Withdrawn>> {
    Ok(Json(remedy::secure(&cx, id, None).await?.withdrawn))
}

/// Cancel a user's open recoveries
#[utoipa::path(delete, path = "/admin/api/users/{id}/recovery", params(("id" = Uuid, Path)),
    responses((status = 204, description = "None is open now")))]
async fn cancel_recovery(cx: Context, Path(id): Path<Uuid>) -> Result<StatusCode> {
    cases::cancel_as(&cx, id, "administrator").await.map(no_content)
}

/// Record a user's identity from your own files
#[utoipa::path(put, path = "/admin/api/users/{id}/identity", params(("id" = Uuid, Path)), request_body = Identity,
    responses((status = 204, description = "Recorded")))]
async fn record_identity(cx: Context, Path(id): Path<Uuid>, Body(identity): Body<Identity>) -> Result<StatusCode> {
    identity::record(&cx, id, Some(identity)).await.map(no_content)
}

#[derive(Deserialize, ToSchema)]
struct StepUpToken {
    token: String,
}

/// Redeem a step-up token, once
#[utoipa::path(post, path = "/admin/api/step-up/redeem", request_body = StepUpToken,
    responses((status = 200, description = "What the user confirmed", body = RedeemedStepUp)))]
async fn redeem_step_up(cx: Context, Body(request): Body<StepUpToken>) -> Result<Json<RedeemedStepUp>> {
    tokens::redeem_step_up(&cx, &request.token).await.map(Json)
}
