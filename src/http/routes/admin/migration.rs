use crate::{
    accounts::stage::Stage,
    adoption::{
        census,
        rollout::{self, Retirement},
        status::{self, MigrationStatus},
    },
    http::routes::prelude::*,
};

pub fn routes() -> Routes {
    Routes::default()
        .add(ADMIN_OR_READER, routes!(show))
        .add(ADMIN, routes!(set_stage))
        .add(ADMIN, routes!(retire))
        .add(ADMIN, routes!(restore))
}

/// Where the move to passkeys stands
///
/// Above 20,000 accounts, they are counted every 15 minutes instead of for each request.
#[utoipa::path(get, path = "/admin/api/migration", responses((status = 200, description = "The figures", body = MigrationStatus)))]
async fn show(cx: Context) -> Result<Json<MigrationStatus>> {
    status::report(&cx, census::recent(&cx).await?).await.map(Json)
}

#[derive(Deserialize, ToSchema)]
struct StageChoice {
    stage: Stage,
}

/// Change the stage
#[utoipa::path(put, path = "/admin/api/migration/stage", request_body = StageChoice, responses((status = 204, description = "Changed")))]
async fn set_stage(cx: Context, Body(choice): Body<StageChoice>) -> Result<StatusCode> {
    rollout::set_stage(&cx, choice.stage).await.map(no_content)
}

#[derive(Deserialize, ToSchema)]
struct Retire {
    /// Even where adoption is not above the threshold.
    force: Option<bool>,
}

/// End password sign-in
///
/// The hashes are kept.
#[utoipa::path(post, path = "/admin/api/migration/retire-passwords", request_body = Retire,
    responses((status = 200, description = "Who is affected", body = Retirement)))]
async fn retire(cx: Context, Body(request): Body<Retire>) -> Result<Json<Retirement>> {
    let retirement = Retirement::of(&cx, &census::take(&cx).await?);
    rollout::retire_passwords(&cx, retirement, request.force == Some(true)).await.map(|()| Json(retirement))
}

/// Bring password sign-in back
#[utoipa::path(post, path = "/admin/api/migration/restore-passwords", responses((status = 204, description = "Restored")))]
async fn restore(cx: Context) -> Result<StatusCode> {
    rollout::restore_passwords(&cx).await.map(no_content)
}
