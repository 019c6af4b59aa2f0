//! Origins, and the RP IDs that they may use.

use sha2::{Digest, Sha256};
use url::{Host, Url};

use super::{
    Hints,
    report::{Report, quoted_text},
};
use crate::base::suffixes;

const LONGEST_DOMAIN: usize = 253;

/// An app's origin, such as `android:apk-key-hash:...`, is not one.
fn web_url(origin: &str) -> Option<Url> {
    let url = Some(origin).filter(|origin| origin.len() <= 2048).and_then(|origin| Url::parse(origin).ok())?;
    (matches!(url.scheme(), "http" | "https") && url.host_str()?.len() <= LONGEST_DOMAIN).then_some(url)
}

/// The host and each domain above it, short of the public suffix.
fn domains(origin: Option<&str>) -> Vec<String> {
    let Some(url) = origin.and_then(web_url) else { return Vec::new() };
    let host = url.host_str().unwrap_or_default();
    let shortest = url.domain().and_then(suffixes::registrable_domain).unwrap_or(host);
    let parents = std::iter::successors(Some(host), |domain| Some(domain.split_once('.')?.1));
    parents.take_while(|domain| domain.len() >= shortest.len()).map(str::to_owned).collect()
}

/// What the hash is of, among the right answers and the usual mistakes.
pub(super) fn identify(hash: &[u8; 32], origin: Option<&str>, hints: &Hints) -> Option<String> {
    let mut guesses = [domains(origin), domains(hints.origin)].concat();
    guesses.extend([hints.rp_id, origin, Some("localhost")].into_iter().flatten().map(str::to_owned));
    if let Some(url) = origin.and_then(web_url) {
        let host = url.host_str().unwrap_or_default();
        guesses.extend([format!("www.{host}"), url.authority().to_owned()]);
        guesses.extend(suffixes::suffix(host).map(str::to_owned));
    }
    guesses.into_iter().find(|guess| Sha256::digest(guess).as_slice() == hash)
}

pub(super) fn check_hash(hash: &[u8; 32], origin: Option<&str>, report: &mut Report) -> Option<String> {
    let origin = origin.or(report.hints.origin);
    let found = identify(hash, origin, report.hints);
    let received = found.as_deref().map_or_else(|| format!("the hash {}", hex::encode(hash)), quoted_text);
    check(found.as_deref(), &received, origin, report);
    found
}

pub(super) fn check_name(rp_id: &str, report: &mut Report) {
    let received = quoted_text(rp_id);
    let is_domain =
        rp_id.len() <= LONGEST_DOMAIN && matches!(Host::parse(rp_id), Ok(Host::Domain(name)) if name == rp_id);
    if is_domain {
        return check(Some(rp_id), &received, report.hints.origin, report);
    }
    let message =
        format!("Expected a lowercase domain as the RP ID, received {received}. Give no scheme, port or path.");
    report.problem("invalid_rp_id", message);
}

fn check(rp_id: Option<&str>, received: &str, origin: Option<&str>, report: &mut Report) {
    let domains = domains(origin);
    let fits_origin = domains.is_empty() || domains.iter().any(|domain| Some(domain.as_str()) == rp_id);
    let allowed = domains.iter().map(|domain| quoted_text(domain)).take(6).collect::<Vec<_>>().join(" or ");
    let related = "list the origin in `/.well-known/webauthn` on the RP ID's domain";
    match report.hints.rp_id {
        Some(expected) if rp_id != Some(expected) => report.problem(
            "rp_id_mismatch",
            format!(
                "Wrong RP ID: expected {}, received {received}. Use one RP ID in the options and on the server; \
                 a passkey cannot move to another.",
                quoted_text(expected)
            ),
        ),
        _ if fits_origin => {}
        Some(_) => report.note(
            "related_origin",
            format!("The RP ID {received} is not among the origin's domains ({allowed}), so {related}."),
        ),
        None => report.problem(
            "rp_id_mismatch",
            format!(
                "The RP ID fits none of the origin's domains: expected {allowed}, received {received}. \
                 Use one of those, or {related}."
            ),
        ),
    }
}

pub(super) fn check_origin(origin: &str, report: &mut Report) {
    let received = quoted_text(origin);
    if let Some(expected) = report.hints.origin.map(|expected| expected.trim_end_matches('/'))
        && expected != origin
    {
        let mend = "Scheme, host and port must all match; allow this origin if it is yours.";
        let expected = quoted_text(expected);
        report.problem("origin_mismatch", format!("Wrong origin: expected {expected}, received {received}. {mend}"));
    }
    let is_local = |url: &Url| url.domain().is_some_and(|host| host == "localhost" || host.ends_with(".localhost"));
    match web_url(origin) {
        Some(url) if url.scheme() == "http" && !is_local(&url) => report.problem(
            "insecure_origin",
            format!("Expected an HTTPS origin or `localhost`, received {received}. Serve the page over HTTPS."),
        ),
        Some(url) if url.domain().is_none() => report.note(
            "ip_address_origin",
            format!("{received} is an IP address, which browsers refuse as an RP ID. Give the server a name."),
        ),
        Some(_) => {}
        None if origin.starts_with("android:apk-key-hash") => report.note(
            "app_origin",
            format!("{received} is an Android app, which has no domain. The server must allow this exact origin."),
        ),
        None => report.note(
            "unusual_origin",
            format!("Expected an origin such as `https://example.com`, received {received}. Check what sent it."),
        ),
    }
}
