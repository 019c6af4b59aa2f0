//! One request to a provider. Each error ends a sentence about the provider.

use reqwest::{Method, RequestBuilder, header::ACCEPT};
use serde_json::Value;

use crate::base::{error::with_sources, remote, text};

const LARGEST_ANSWER: usize = 256 * 1024;

pub struct Fault {
    /// OAuth's name for it, if the provider gave one.
    pub error: Option<String>,
    pub text: String,
}

impl<Text: Into<String>> From<Text> for Fault {
    fn from(text: Text) -> Self {
        Self { error: None, text: text.into() }
    }
}

pub fn request(method: Method, url: &str) -> Result<RequestBuilder, Fault> {
    Ok(remote::client().map_err(|error| error.to_string())?.request(method, url).header(ACCEPT, "application/json"))
}

/// `what` names the endpoint. Nothing of an answer is quoted but its error, since it may hold a token.
pub async fn json(what: &str, request: RequestBuilder) -> Result<Value, Fault> {
    let unreachable = |error: reqwest::Error| format!("its {what} failed: {}", with_sources(&error.without_url()));
    let response = request.send().await.map_err(unreachable)?;
    let status = response.status();
    let body = remote::body(response, LARGEST_ANSWER).await.map_err(|cause| format!("its {what} failed: {cause}"))?;
    match serde_json::from_slice::<Value>(&body) {
        // GitHub refuses with 200.
        Ok(ref answer) if let Some(error) = answer["error"].as_str() => {
            let (error, more) = (text::excerpt(error, 80), answer["error_description"].as_str().unwrap_or_default());
            let text = format!("its {what} refused with {error} {}", text::excerpt(more, 200));
            Err(Fault { error: Some(error), text: text.trim_end_matches([' ', '.']).into() })
        }
        _ if !status.is_success() => Err(format!("its {what} answered {status}").into()),
        Ok(answer) if answer.is_object() || answer.is_array() => Ok(answer),
        _ => Err(format!("its {what} did not answer with JSON").into()),
    }
}
