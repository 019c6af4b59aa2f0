//! What nearly every file of handlers needs.

pub use axum::{
    Json,
    extract::State,
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Response},
};
pub use serde::{Deserialize, Serialize};
pub use utoipa::ToSchema;
pub use utoipa_axum::routes;
pub use uuid::Uuid;

pub use crate::{
    base::error::{Code, Error, Result},
    context::Context,
    http::{
        extract::{Body, Path, Query},
        needs::*,
        paging::{Page, Paging},
        sign_in::SessionAnswer,
        table::Routes,
    },
    sessions::Viewer,
};
pub(in crate::http) use crate::{
    http::{AppState, sign_in},
    second_factor::{self, StandIn},
};

pub fn no_content<T>(_: T) -> StatusCode {
    StatusCode::NO_CONTENT
}
