//! Reads a request's body, query and path, with errors in our own form.

use std::time::Duration;

use axum::{
    body::Bytes,
    extract::{FromRequest, FromRequestParts, Request},
    http::request::Parts,
};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{
    base::{
        error::{Code, Error, Result},
        text,
    },
    context::Context,
};

pub const LARGEST_BODY: usize = 64 * 1024;
const BODY_TIME_LIMIT: Duration = Duration::from_secs(10);

impl<S: Sync> FromRequestParts<S> for Context {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        parts.extensions.get::<Context>().cloned().ok_or_else(|| Error::internal("the route is outside the guard"))
    }
}

pub async fn read_body(body: axum::body::Body, limit: usize) -> Result<Bytes> {
    let too_large = || Error::new(Code::TooLarge, format!("The body may have at most {} KiB.", limit / 1024));
    match tokio::time::timeout(BODY_TIME_LIMIT, Limited::new(body, limit).collect()).await {
        Ok(Ok(collected)) => Ok(collected.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(too_large()),
        Ok(Err(_)) => Err(Error::invalid("The body was cut short.")),
        Err(_) => Err(Code::TooSlow.into()),
    }
}

/// A JSON object, whatever the `Content-Type`. No body is `{}`.
pub struct Body<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequest<S> for Body<T> {
    type Rejection = Error;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        parse_json(&read_body(request.into_body(), LARGEST_BODY).await?).map(Self)
    }
}

pub fn parse_json<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    serde_path_to_error::deserialize(parse_object(bytes)?).map_err(misfit)
}

/// Parsed whole first, so that the limit on nesting also holds inside fields that we would ignore.
fn parse_object(bytes: &[u8]) -> Result<Value> {
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).trim_ascii();
    match serde_json::from_slice(if bytes.is_empty() { b"{}" } else { bytes }) {
        Ok(object @ Value::Object(_)) => Ok(object),
        Ok(_) => Err(Error::invalid("The body must be a JSON object.")),
        Err(error) => Err(Error::invalid(format!("The body is not JSON: {error}."))),
    }
}

fn misfit<E: std::fmt::Display>(error: serde_path_to_error::Error<E>) -> Error {
    let (path, fault) = (error.path().to_string(), text::excerpt(&error.inner().to_string(), 200));
    Error::invalid(if path == "." {
        format!("The request is wrong: {fault}.")
    } else {
        format!("`{path}` is wrong: {fault}.")
    })
}

pub fn parse_form<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    serde_path_to_error::deserialize(serde_urlencoded::Deserializer::new(url::form_urlencoded::parse(bytes)))
        .map_err(misfit)
}

pub struct Query<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        parse_form(parts.uri.query().unwrap_or_default().as_bytes()).map(Self)
    }
}

/// An id that cannot be parsed names nothing, like any other unknown id.
pub struct Path<T>(pub T);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Path<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        let path = axum::extract::Path::from_request_parts(parts, state).await;
        path.map(|path| Self(path.0)).map_err(|_| Code::NotFound.into())
    }
}
