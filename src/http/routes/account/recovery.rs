use crate::{
    accounts::User,
    http::routes::prelude::*,
    recovery::{
        cases, codes,
        identity::{self, Identity},
        protection::{self, RecoveryOverview},
    },
    trust::Protection,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(overview, cancel))
        .routes(routes!(replace_codes))
        .routes(routes!(set_protection))
        .routes(routes!(record_identity, remove_identity))
}

/// How the account can be recovered, and any attempt under way
#[utoipa::path(get, path = "/account/recovery", responses((status = 200, description = "The overview", body = RecoveryOverview)))]
async fn overview(cx: Context, SignedIn(viewer): SignedIn) -> Result<Json<RecoveryOverview>> {
    protection::overview(&cx, &viewer.user).await.map(Json)
}

/// Cancel every open recovery
#[utoipa::path(delete, path = "/account/recovery", responses((status = 204, description = "None is open now")))]
async fn cancel(cx: Context, SignedIn(viewer): SignedIn) -> Result<StatusCode> {
    cases::cancel_as(&cx, viewer.user.id, "owner").await.map(no_content)
}

#[derive(Serialize, ToSchema)]
struct RecoveryCodes {
    codes: Vec<String>,
}

/// Make a new set of recovery codes
///
/// Needs fresh proof. Voids the old set.
#[utoipa::path(post, path = "/account/recovery-codes",
    responses((status = 200, description = "Ten codes, shown this once", body = RecoveryCodes)))]
async fn replace_codes(cx: Context, Fresh(viewer): Fresh) -> Result<Json<RecoveryCodes>> {
    Ok(Json(RecoveryCodes { codes: codes::replace(&cx, viewer.user.id).await? }))
}

#[derive(Deserialize, ToSchema)]
struct ProtectionChoice {
    level: Protection,
}

/// Choose the protection level
///
/// Needs fresh proof. `high` needs a trusted passkey and two proofs for recovery.
#[utoipa::path(put, path = "/account/protection", request_body = ProtectionChoice,
    responses((status = 200, description = "The user", body = User)))]
async fn set_protection(cx: Context, Fresh(viewer): Fresh, Body(choice): Body<ProtectionChoice>) -> Result<Json<User>> {
    protection::choose(&cx, &viewer, choice.level).await.map(Json)
}

/// Record the identity that a check must match
///
/// Needs fresh proof.
#[utoipa::path(put, path = "/account/identity", request_body = Identity, responses((status = 204, description = "Recorded")))]
async fn record_identity(cx: Context, Fresh(viewer): Fresh, Body(identity): Body<Identity>) -> Result<StatusCode> {
    identity::record(&cx, viewer.user.id, Some(identity)).await.map(no_content)
}

/// Remove the recorded identity
///
/// Needs fresh proof.
#[utoipa::path(delete, path = "/account/identity", responses((status = 204, description = "Removed")))]
async fn remove_identity(cx: Context, Fresh(viewer): Fresh) -> Result<StatusCode> {
    identity::record(&cx, viewer.user.id, None).await.map(no_content)
}
