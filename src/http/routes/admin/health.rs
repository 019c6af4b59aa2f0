use crate::{
    doctor::{self, Finding},
    health::summary::{self, PasskeyHealth},
    http::routes::prelude::*,
};

pub fn routes() -> Routes {
    Routes::default().add(ADMIN_OR_READER, routes!(passkey_health)).add(ADMIN_OR_READER, routes!(findings))
}

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
struct Span {
    #[param(minimum = 1, maximum = 90, default = 30)]
    days: Option<u32>,
}

/// How passkey ceremonies have ended in people's browsers
#[utoipa::path(get, path = "/admin/api/passkey-health", params(Span), responses((status = 200, description = "The figures", body = PasskeyHealth)))]
async fn passkey_health(State(app): AppState, cx: Context, Query(span): Query<Span>) -> Result<Json<PasskeyHealth>> {
    app.store_reports().await?;
    summary::of_last(&cx, span.days.unwrap_or(30)).await.map(Json)
}

/// The doctor's findings
///
/// Those that need no call to another server. `keyturn doctor` has the rest.
#[utoipa::path(get, path = "/admin/api/doctor", responses((status = 200, description = "The findings", body = Page<Finding>)))]
async fn findings(cx: Context) -> Result<Json<Page<Finding>>> {
    Ok(Json(Page::whole(doctor::examine_from_within(&cx).await?.0)))
}
