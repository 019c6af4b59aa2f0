//! Calling a vendor, and the answers that both give.

use std::time::Duration;

use reqwest::{RequestBuilder, StatusCode};
use serde_json::Value;

use super::Identity;
use crate::base::error::{Code, Error, Result, with_sources};

const ATTEMPTS: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(3);

pub struct Started {
    pub vendor_id: String,
    pub url: String,
}

pub enum Outcome {
    Pending,
    /// An attempt failed, and the person may make another.
    Retry,
    Failed(&'static str),
    /// The vendor, or a person there, may yet change their mind.
    Declined,
    Passed {
        live: bool,
        presented: Presented,
    },
}

/// What was read from the document, or why that is not known.
pub type Presented = Result<Identity, &'static str>;
pub const NOT_GIVEN: &str = "the vendor gave no name and birth date";

pub fn unavailable(cause: impl std::fmt::Display) -> Error {
    Error::new(Code::Unavailable, "The identity service is unavailable. Try again shortly.")
        .because(format!("identity vendor: {cause}"))
}

/// Sends the request, and again after a network fault, a 429 or a 5xx. Any other refusal is the inner error.
pub async fn send(request: RequestBuilder) -> Result<Result<Value, StatusCode>> {
    let mut attempt = 0;
    loop {
        attempt += 1;
        let copy = request.try_clone().ok_or_else(|| Error::internal("the request cannot be repeated"))?;
        let (cause, asked_pause) = match copy.send().await {
            Ok(response) if response.status().is_success() => match response.json().await {
                Ok(body) => return Ok(Ok(body)),
                Err(error) => (with_sources(&error), None),
            },
            Ok(response) => {
                let status = response.status();
                let header = |name| response.headers().get(name).and_then(|value| value.to_str().ok());
                let passing = status == StatusCode::TOO_MANY_REQUESTS || status.is_server_error();
                match header("stripe-should-retry").map_or(passing, |advice| advice == "true") {
                    true => (format!("it answered {status}"), header("retry-after").and_then(|text| text.parse().ok())),
                    false if passing => return Err(unavailable(format!("it answered {status}"))),
                    false => return Ok(Err(status)),
                }
            }
            Err(error) => (with_sources(&error), None),
        };
        let pause = asked_pause.map_or(FIRST_PAUSE * attempt, Duration::from_secs);
        if attempt == ATTEMPTS || pause > LONGEST_PAUSE {
            return Err(unavailable(cause));
        }
        tokio::time::sleep(pause).await;
    }
}

/// As [`send`], where any refusal is a fault.
pub async fn fetch(request: RequestBuilder) -> Result<Value> {
    send(request)
        .await?
        .map_err(|status| unavailable(format!("it answered {status}; check the key and its permissions")))
}

pub fn text_at<'a>(body: &'a Value, pointer: &str) -> Option<&'a str> {
    body.pointer(pointer)?.as_str()
}

/// The id goes into later request paths, and the link to a browser.
pub fn started(id: Option<&str>, url: Option<&str>) -> Result<Started> {
    let id = id.filter(|id| is_id(id)).ok_or_else(|| unavailable("its answer has no id"))?;
    Ok(Started { vendor_id: id.to_owned(), url: link(url).ok_or_else(|| unavailable("its answer has no link"))? })
}

pub fn is_id(text: &str) -> bool {
    (1..=128).contains(&text.len()) && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
}

pub fn link(url: Option<&str>) -> Option<String> {
    url.filter(|url| url.starts_with("https://") || url.starts_with("http://")).map(str::to_owned)
}
