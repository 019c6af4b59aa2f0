use crate::{
    adoption::prompt::{self, PromptOutcome},
    base::encoding::Binary,
    http::routes::prelude::*,
    passkeys::{self, Passkey, PasskeyView, manage},
};

pub fn routes() -> Routes {
    Routes::default()
        .add(SIGNED_IN, routes!(list))
        .add(SIGNED_IN, routes!(rename))
        .add(FRESH, routes!(remove))
        .add(FRESH, routes!(confirm))
        .add(SIGNED_IN, routes!(report_prompt))
}

#[derive(Serialize, ToSchema)]
pub struct PasskeyAnswer {
    passkey: PasskeyView,
}

impl PasskeyAnswer {
    pub fn new(cx: &Context, passkey: Passkey) -> Self {
        Self { passkey: PasskeyView::new(cx, passkey) }
    }
}

#[derive(Serialize, ToSchema)]
struct PasskeyList {
    passkeys: Vec<PasskeyView>,
    /// Whether the session has fresh proof.
    fresh: bool,
    /// For WebAuthn's Signal API. Null where the server has that switched off.
    signal: Option<SignalDetails>,
}

#[derive(Serialize, ToSchema)]
struct SignalDetails {
    rp_id: String,
    /// Only the account's own. An imported passkey's handle may be shared with passkeys that we do not know of.
    user_handle: Binary,
    name: String,
    display_name: String,
}

/// List the account's passkeys
///
/// Always the whole list.
#[utoipa::path(get, path = "/account/passkeys", responses((status = 200, description = "Oldest first", body = PasskeyList)))]
async fn list(cx: Context, viewer: Viewer) -> Result<Json<PasskeyList>> {
    let user = &viewer.user;
    let signal = cx.config.signals.then(|| SignalDetails {
        rp_id: cx.config.site.rp_id.clone(),
        user_handle: Binary(user.user_handle.clone()),
        name: user.label(),
        display_name: user.display_name(),
    });
    let fresh = passkeys::is_fresh(&cx.db, &cx, &viewer, cx.now()).await?;
    Ok(Json(PasskeyList { passkeys: PasskeyView::of_user(&cx, user.id).await?, fresh, signal }))
}

#[derive(Deserialize, ToSchema)]
struct Rename {
    name: String,
}

/// Rename a passkey
#[utoipa::path(patch, path = "/account/passkeys/{id}", params(("id" = Uuid, Path)), request_body = Rename,
    responses((status = 200, description = "The passkey", body = PasskeyAnswer)))]
async fn rename(
    cx: Context,
    viewer: Viewer,
    Path(id): Path<Uuid>,
    Body(request): Body<Rename>,
) -> Result<Json<PasskeyAnswer>> {
    Ok(Json(PasskeyAnswer::new(&cx, manage::rename(&cx, viewer.user.id, id, &request.name).await?)))
}

/// Remove a passkey
///
/// Needs fresh proof. Ends the other sessions that it opened.
#[utoipa::path(delete, path = "/account/passkeys/{id}", params(("id" = Uuid, Path)),
    responses((status = 204, description = "Removed")))]
async fn remove(cx: Context, viewer: Viewer, Path(id): Path<Uuid>) -> Result<StatusCode> {
    manage::remove(&cx, viewer.user.id, id, Some(viewer.session.id)).await.map(no_content)
}

/// End a passkey's probation
///
/// Needs fresh proof.
#[utoipa::path(post, path = "/account/passkeys/{id}/confirm", params(("id" = Uuid, Path)),
    request_body = Option<manage::Confirmation>,
    responses((status = 200, description = "The passkey", body = PasskeyAnswer)))]
async fn confirm(
    cx: Context,
    viewer: Viewer,
    Path(id): Path<Uuid>,
    Body(request): Body<manage::Confirmation>,
) -> Result<Json<PasskeyAnswer>> {
    Ok(Json(PasskeyAnswer::new(&cx, manage::confirm(&cx, viewer.user.id, id, request).await?)))
}

#[derive(Deserialize, ToSchema)]
struct PromptReport {
    outcome: PromptOutcome,
}

/// Report on the offer of a passkey
///
/// Report `shown` first. After `dismissed`, `suggest_passkey` stays false for a while.
#[utoipa::path(post, path = "/account/passkey-prompt", request_body = PromptReport,
    responses((status = 204, description = "Noted")))]
async fn report_prompt(cx: Context, viewer: Viewer, Body(report): Body<PromptReport>) -> Result<StatusCode> {
    prompt::report(&cx, &viewer, report.outcome).await.map(no_content)
}
