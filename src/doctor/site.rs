//! What the settings mean for browsers. What they could not work with at all, start-up has already refused.

use std::collections::HashSet;

use url::Url;

use super::Report;
use crate::{
    base::suffixes,
    config::{Config, Site, is_within},
};

/// Browsers need read only this many distinct domain labels from `/.well-known/webauthn`.
const MOST_RELATED_LABELS: usize = 5;

fn host(origin: &str) -> String {
    Url::parse(origin).ok().and_then(|url| url.host_str().map(str::to_owned)).unwrap_or_default()
}

pub fn check(report: &mut Report, config: &Config) {
    let site = &config.site;
    let port = Url::parse(&site.url).ok().and_then(|url| url.port_or_known_default());
    if !site.https && port != Some(config.listen.port()) && config.trusted_proxies.is_empty() {
        let message = format!("The URL is {}, but the server listens on {}.", site.url, config.listen);
        report.warning(
            "url",
            message,
            "Give both the same port, unless a proxy or a container forwards one to the other.",
        );
    } else if site.localhost {
        report.ok(
            "url",
            format!("{} works on this machine only, and its passkeys will not move to a real domain.", site.url),
        );
    } else {
        report.ok("url", format!("{} is HTTPS on a domain name.", site.url));
    }

    let widest = suffixes::registrable_domain(&site.rp_id).filter(|widest| *widest != site.rp_id);
    let wider = widest.map(|widest| format!(" Other subdomains of {widest} cannot share them.")).unwrap_or_default();
    report.ok(
        "rp-id",
        format!("Passkeys work on {} and its subdomains, where those are listed as origins.{wider}", site.rp_id),
    );
    check_origins(report, site);
    check_cookie(report, site);
}

fn check_origins(report: &mut Report, site: &Site) {
    let mut labels = HashSet::new();
    for origin in
        site.related_origins().into_iter().filter(|origin| Some(*origin) != site.origins.first().map(String::as_str))
    {
        let host = host(origin);
        let label = suffixes::registrable_domain(&host)
            .and_then(|domain| domain.split('.').next())
            .filter(|_| host.parse::<std::net::IpAddr>().is_err());
        match label {
            _ if !site.localhost && origin.starts_with("http:") => {
                report.warning(
                    "origins",
                    format!("{origin} is listed on a public server."),
                    "Remove it: any program on a person's machine can answer for it.",
                );
            }
            _ if site.covers(origin) => report.ok("origins", format!("{origin} is under the RP ID.")),
            None => report.warning(
                "origins",
                format!("{origin} has no registrable domain, so passkeys cannot work on it."),
                "Use a domain name, or use it only as a return address.",
            ),
            Some(label) if !labels.contains(label) && labels.len() == MOST_RELATED_LABELS => {
                let message = format!(
                    "{origin} comes after {MOST_RELATED_LABELS} other related domains, and browsers will ignore it."
                );
                report.problem(
                    "origins",
                    message,
                    "List fewer domains, or send that site's people to the sign-in page.",
                );
            }
            Some(label) => {
                labels.insert(label.to_owned());
                report.ok(
                    "origins",
                    format!(
                        "{origin} is a related origin. It needs https://{}/.well-known/webauthn, and bearer sessions.",
                        site.rp_id
                    ),
                );
            }
        }
    }
}

fn check_cookie(report: &mut Report, site: &Site) {
    let own = host(&site.url);
    let reaches = |host: &str| site.cookie_domain.as_ref().map_or(host == own, |domain| is_within(host, domain));
    let scope = site
        .cookie_domain
        .as_ref()
        .map_or(own.clone(), |domain| format!("{domain} and every subdomain, each of which can act as the user"));
    let flag = if site.https { "Secure" } else { "not Secure, since Safari would drop it on http://localhost" };
    report.ok("cookie", format!("The session cookie is {flag}. It goes to {scope}."));

    let domain = suffixes::registrable_domain(&own).unwrap_or(&own);
    for host in site.related_origins().into_iter().map(host).filter(|host| is_within(host, domain) && !reaches(host)) {
        let message = format!(
            "The cookie does not go to {host}. The SDK and OpenID Connect work there, but forward auth does not."
        );
        report.warning("cookie", message, format!("For forward auth, set KEYTURN_COOKIE_DOMAIN={domain}."));
    }
}
