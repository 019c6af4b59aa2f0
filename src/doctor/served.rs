//! The server as the world reaches it, through whatever proxy stands in front.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Report;
use crate::{
    base::{encoding::base64url, error::with_sources, keys::Keys, remote},
    config::{BoundSessions, Config},
    context::secret,
    passkeys::well_known,
    sessions::binding,
};

/// From a range that is reserved for documentation, so that it is never anyone's real address.
const PLANTED_ADDRESS: &str = "203.0.113.254";

/// What the server saw of a request.
#[derive(Serialize, Deserialize, utoipa::ToSchema)]
pub struct Echo {
    #[schema(value_type = Option<String>)]
    pub peer: Option<IpAddr>,
    pub peer_is_trusted: bool,
    pub forwarded_for: String,
}

/// Shows that the caller has the master secret.
pub fn token(keys: &Keys) -> String {
    base64url(keys.hash("doctor", ""))
}

async fn fetch(url: &str, bearer: &str) -> Result<reqwest::Response, String> {
    let request =
        remote::client().map_err(|error| error.to_string())?.get(url).header("x-forwarded-for", PLANTED_ADDRESS);
    let request = if bearer.is_empty() { request } else { request.bearer_auth(bearer) };
    request.send().await.map_err(|error| with_sources(&error.without_url()))
}

pub async fn check(report: &mut Report, config: &Config) {
    let site = &config.site;
    let bearer =
        secret::known(config).ok().flatten().and_then(|secret| Keys::new(&secret).ok()).map(|keys| token(&keys));
    let response = match fetch(&site.link("/doctor/echo"), &bearer.unwrap_or_default()).await {
        Ok(response) => response,
        Err(cause) => {
            let message = format!(
                "{} cannot be reached from here, so the proxy and the well-known files were not checked: {cause}",
                site.url
            );
            return report.warning(
                "served",
                message,
                "Start the server, and check its DNS name, proxy and certificate.",
            );
        }
    };
    let status = response.status();
    match response.json::<Echo>().await {
        Ok(echo) => check_proxy(report, config, &echo),
        Err(_) if status == 401 => {
            let mend = "Run this with the server's own settings, and have the proxy pass the Authorization header on.";
            report.problem("served", format!("The server at {} does not have this master secret.", site.url), mend);
        }
        Err(_) => {
            let mend = format!("Have the proxy send {}/ to {}, keeping the path.", site.base_path, config.listen);
            return report.problem(
                "served",
                format!("Something other than Keyturn answers at {} ({status}).", site.url),
                mend,
            );
        }
    }
    check_files(report, config).await;
}

fn check_proxy(report: &mut Report, config: &Config, echo: &Echo) {
    let peer = echo.peer.map(|peer| peer.to_string()).unwrap_or_default();
    let last_hop = echo.forwarded_for.rsplit(',').next().unwrap_or_default().trim();
    let append = "Have the proxy append the client's address to X-Forwarded-For.";
    match (echo.peer_is_trusted, last_hop) {
        (true, PLANTED_ADDRESS) => report.problem(
            "proxy",
            "A client's own X-Forwarded-For is believed, so anyone can dodge the rate limits.",
            append,
        ),
        (true, "") => {
            report.problem("proxy", "The proxy sends no X-Forwarded-For, so all clients share one rate limit.", append)
        }
        (true, _) => report.ok("proxy", format!("The proxy at {peer} is trusted, and names the client.")),
        (false, PLANTED_ADDRESS) if !config.site.https => report.ok("proxy", "There is no proxy in the way."),
        (false, _) => {
            let message =
                format!("Requests come through {peer}, which is not trusted, so all clients share one rate limit.");
            report.problem("proxy", message, format!("Set KEYTURN_TRUSTED_PROXIES={peer}. {append}"));
        }
    }
}

async fn check_files(report: &mut Report, config: &Config) {
    let site = &config.site;
    // Browsers and phones look for these at the root of the RP ID, wherever Keyturn itself is.
    let at_rp_id = match site.origins.first().filter(|_| site.localhost) {
        Some(own) => own.clone(),
        None => format!("https://{}", site.rp_id),
    };
    let has_related = site.related_origins().iter().any(|origin| origin.starts_with("https:") && !site.covers(origin));
    let root = binding::whole_site(site).filter(|_| config.bound_sessions != BoundSessions::Off);
    let files = [
        (root.is_some(), &root.unwrap_or_default(), "device-bound-sessions", binding::registering_origins(site)),
        (true, &site.url, "openid-configuration", crate::oidc::discovery(site)),
        (has_related, &at_rp_id, "webauthn", well_known::related_origins(site)),
        (!site.android_apps.is_empty(), &at_rp_id, "assetlinks.json", well_known::android_apps(site)),
        (!site.apple_apps.is_empty(), &at_rp_id, "apple-app-site-association", well_known::apple_apps(site)),
    ];
    for (_, base, name, expected) in files.into_iter().filter(|(needed, ..)| *needed) {
        let url = format!("{base}/.well-known/{name}");
        match fault_of(&url, &expected).await {
            None => report.ok("well-known", format!("{url} is served.")),
            Some(fault) => report.problem("well-known", format!("{url} {fault}."), "Proxy that address to Keyturn with no redirect or sign-in, and restart Keyturn if its settings changed."),
        }
    }
}

async fn fault_of(url: &str, expected: &Value) -> Option<String> {
    let response = match fetch(url, "").await {
        Ok(response) if response.status() == 200 => response,
        Ok(response) => return Some(format!("answers {}", response.status())),
        Err(cause) => return Some(format!("cannot be reached: {cause}")),
    };
    if !response.headers().get("content-type").is_some_and(|kind| kind.as_bytes().starts_with(b"application/json")) {
        return Some("is not served as application/json".into());
    }
    let served: Value = response.json().await.unwrap_or_default();
    (!contains(&served, expected)).then(|| "does not say what the settings do".into())
}

/// A file that another server keeps may well say more than ours.
fn contains(served: &Value, expected: &Value) -> bool {
    match (served, expected) {
        (Value::Object(served), Value::Object(expected)) => {
            expected.iter().all(|(name, part)| served.get(name).is_some_and(|own| contains(own, part)))
        }
        (Value::Array(served), Value::Array(expected)) => {
            expected.iter().all(|part| served.iter().any(|own| contains(own, part)))
        }
        _ => served == expected,
    }
}
