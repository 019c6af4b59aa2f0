//! The HTTP client for calls that the server makes.

use std::{sync::OnceLock, time::Duration};

use crate::base::error::{Error, Result, with_sources};

const TIME_LIMIT: Duration = Duration::from_secs(10);

/// Follows no redirect, so that a key or a payload goes only where the operator said.
/// Made on first use: loading the system's root certificates costs memory that most servers never need.
pub fn client() -> Result<&'static reqwest::Client> {
    static CLIENT: OnceLock<reqwest::Result<reqwest::Client>> = OnceLock::new();
    let build = || {
        reqwest::Client::builder()
            .user_agent(concat!("Keyturn/", env!("CARGO_PKG_VERSION")))
            .redirect(reqwest::redirect::Policy::none())
            .timeout(TIME_LIMIT)
            // Calls are rare, and a pooled connection would be tied to the runtime that opened it.
            .pool_max_idle_per_host(0)
            .build()
    };
    CLIENT.get_or_init(build).as_ref().map_err(Error::internal)
}

/// Refuses one that is larger than `limit`, without reading it to its end.
pub async fn body(mut response: reqwest::Response, limit: usize) -> Result<Vec<u8>, String> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(|error| with_sources(&error.without_url()))? {
        body.extend_from_slice(&chunk);
        if body.len() > limit {
            return Err(format!("its answer is larger than {} KiB", limit / 1024));
        }
    }
    Ok(body)
}
