use axum::http::header;
use futures_util::{StreamExt, stream};

use crate::{
    audit::{self, Event, ExportFormat, Filter},
    http::routes::prelude::*,
};

const EXPORT_PAGE: u32 = 500;

pub fn routes() -> Routes {
    Routes::default().add(ADMIN_OR_READER, routes!(list)).add(ADMIN_OR_READER, routes!(export))
}

/// Search the audit trail
#[utoipa::path(get, path = "/admin/api/audit", params(Filter, Paging), responses((status = 200, description = "Newest first", body = Page<Event>)))]
async fn list(cx: Context, Query(filter): Query<Filter>, Query(paging): Query<Paging>) -> Result<Json<Page<Event>>> {
    Ok(Json(paging.page(audit::find(&cx.db, &filter, paging.cursor()?, paging.rows()).await?, |event| event.id)))
}

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
struct Export {
    /// `jsonl` if absent.
    #[param(inline)]
    format: Option<ExportFormat>,
}

/// Export the audit trail
#[utoipa::path(get, path = "/admin/api/audit/export", params(Filter, Export), responses((
    status = 200, description = "Every event that matches, newest first", content((String = "application/jsonl"), (String = "text/csv")))))]
async fn export(cx: Context, Query(filter): Query<Filter>, Query(export): Query<Export>) -> Result<Response> {
    let format = export.format.unwrap_or(ExportFormat::JsonLines);
    // The first page is read before the answer begins, so that a bad filter can still be refused.
    let first = audit::find(&cx.db, &filter, None, EXPORT_PAGE).await?;
    let pages = stream::try_unfold((cx, filter, first), move |(cx, filter, events)| async move {
        let Some(last) = events.last() else { return Ok::<_, Error>(None) };
        let next = audit::find(&cx.db, &filter, Some(last.id), EXPORT_PAGE).await?;
        Ok(Some((events.iter().map(|event| format.line(event)).collect::<String>(), (cx, filter, next))))
    });
    let body = axum::body::Body::from_stream(stream::iter([Ok(format.heading().to_owned())]).chain(pages));
    let name = format!("attachment; filename=\"audit.{format}\"");
    Ok(([(header::CONTENT_TYPE, format.content_type()), (header::CONTENT_DISPOSITION, &name)], body).into_response())
}
