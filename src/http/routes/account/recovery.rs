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
    Routes::default()
        .add(SIGNED_IN, routes!(overview))
        .add(SIGNED_IN, routes!(cancel))
        .add(FRESH, routes!(replace_codes))
        .add(FRESH, routes!(set_protection))
        .add(FRESH, routes!(record_identity))
        .add(FRESH, routes!(remove_identity))
}

/// How the account can be recovered, and any attempt under way
#[utoipa::path(get, path = "/account/recovery", responses((status = 200, description = "The overview", body = RecoveryOverview)))]
async fn overview(cx: Context, viewer: Viewer) -> Result<Json<RecoveryOverview>> {
    protection::overview(&cx, &viewer.user).await.map(Json)
}

/// Cancel every open recovery
#[utoipa::path(delete, path = "/account/recovery", responses((status = 204, description = "None is open now")))]
async fn cancel(cx: Context, viewer: Viewer) -> Result<StatusCode> {
    cases::cancel_as(&cx, viewer.user.id, "owner").await.map(no_content)
}

#[derive(Serialize, ToSchema)]
struct RecoveryCodes {
    codes: Vec<String>,
}

/// Make a new set of recovery codes
///
/// Needs fresh proof. Voids the old set, and ends the sessions and cases that came of it.
#[utoipa::path(post, path = "/account/recovery-codes",
    responses((status = 200, description = "Ten codes, shown this once", body = RecoveryCodes)))]
async fn replace_codes(cx: Context, viewer: Viewer) -> Result<Json<RecoveryCodes>> {
    Ok(Json(RecoveryCodes { codes: codes::replace(&cx, &viewer).await? }))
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
async fn set_protection(cx: Context, viewer: Viewer, Body(choice): Body<ProtectionChoice>) -> Result<Json<User>> {
    protection::choose(&cx, &viewer, choice.level).await.map(Json)
}

/// Record the identity that a check must match
///
/// Needs fresh proof.
#[utoipa::path(put, path = "/account/identity", request_body = Identity, responses((status = 204, description = "Recorded")))]
async fn record_identity(cx: Context, viewer: Viewer, Body(identity): Body<Identity>) -> Result<StatusCode> {
    identity::record(&cx, viewer.user.id, Some(identity)).await.map(no_content)
}

/// Remove the recorded identity
///
/// Needs fresh proof.
#[utoipa::path(delete, path = "/account/identity", responses((status = 204, description = "Removed")))]
async fn remove_identity(cx: Context, viewer: Viewer) -> Result<StatusCode> {
    identity::record(&cx, viewer.user.id, None).await.map(no_content)
}
