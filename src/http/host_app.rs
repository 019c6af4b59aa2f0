//! The session check for routes that belong to an app which embeds us, and so lie outside the guard.

use axum::{
    extract::OriginalUri,
    http::request::Parts,
    response::{IntoResponse, Redirect, Response},
};

use super::{caller, needs::Origins, origin, page};
use crate::{
    accounts::User,
    app::App,
    base::error::{Code, Error},
    sessions,
};

pub enum Refusal {
    SignInAt(String),
    Problem(Error),
}

pub async fn user_of_host_app(app: &App, parts: &Parts) -> Result<User, Refusal> {
    let cx = caller::context(&app.core, &parts.headers, &parts.extensions);
    origin::check(&cx.config.site, Origins::Listed, &parts.method, &parts.headers).map_err(Refusal::Problem)?;
    if let Some(viewer) = sessions::signed_in(&cx).await.map_err(Refusal::Problem)? {
        return Ok(viewer.user);
    }
    if parts.method.is_safe() && caller::wants_a_page(&parts.headers) {
        let uri = parts.extensions.get::<OriginalUri>().map_or(&parts.uri, |original| &original.0);
        return Err(Refusal::SignInAt(page::sign_in_address(&cx.config.site, Some(&uri.to_string()))));
    }
    Err(Refusal::Problem(Code::Unauthenticated.into()))
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        match self {
            Self::SignInAt(address) => Redirect::to(&address).into_response(),
            Self::Problem(error) => error.into_response(),
        }
    }
}
