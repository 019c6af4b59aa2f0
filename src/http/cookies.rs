//! The cookies.

use std::time::Duration;

use axum::{
    http::{HeaderMap, header},
    response::AppendHeaders,
};

use crate::config::Site;

#[derive(Clone, Copy)]
pub struct Cookie {
    name: &'static str,
    /// Whether it goes to the subdomains of `KEYTURN_COOKIE_DOMAIN`.
    shared: bool,
}

pub const SESSION: Cookie = Cookie { name: "keyturn_session", shared: true };
/// By which an emailed link knows the browser that asked for it.
pub const BROWSER: Cookie = Cookie { name: "keyturn_browser", shared: true };
/// The marks of the accounts that the browser has signed in to.
pub const KNOWN: Cookie = Cookie { name: "keyturn_known", shared: false };
/// A recovery's session, kept aside while someone else is signed in.
pub const RECOVERY: Cookie = Cookie { name: "keyturn_recovery", shared: false };
/// By which the return from an outside provider knows the browser that set out.
pub const PROVIDER: Cookie = Cookie { name: "keyturn_provider", shared: false };
/// What a provider said, while the person gives a code.
pub const TICKET: Cookie = Cookie { name: "keyturn_ticket", shared: false };
/// What a bound session needs beside its token, and its browser renews.
pub const PASS: Cookie = Cookie { name: "keyturn_pass", shared: true };
/// By which a new device is known between opening an invitation and making its passkey.
pub const DEVICE: Cookie = Cookie { name: "keyturn_device", shared: false };

const MOST_OF_ONE_NAME: usize = 4;

pub type SetCookie = AppendHeaders<[(header::HeaderName, String); 1]>;

impl Cookie {
    fn domain(self, site: &Site) -> Option<&str> {
        site.cookie_domain.as_deref().filter(|_| self.shared)
    }

    /// With `__Host-`, a sibling subdomain cannot plant a cookie of its own choosing.
    fn prefix(self, site: &Site) -> &'static str {
        match (site.https, self.domain(site)) {
            (false, _) => "",
            (true, None) => "__Host-",
            (true, Some(_)) => "__Secure-",
        }
    }

    pub fn name(self, site: &Site) -> String {
        format!("{}{}", self.prefix(site), self.name)
    }

    pub fn read<'a>(self, site: &Site, headers: &'a HeaderMap) -> Option<&'a str> {
        self.read_all(site, headers).next()
    }

    /// Another installation, on a parent domain, may have set one of the same name.
    pub fn read_all<'a>(self, site: &Site, headers: &'a HeaderMap) -> impl Iterator<Item = &'a str> + use<'a> {
        let prefix = self.prefix(site);
        let value =
            move |pair| str::from_utf8(pair).ok()?.strip_prefix(prefix)?.strip_prefix(self.name)?.strip_prefix('=');
        pairs(headers).filter_map(value).take(MOST_OF_ONE_NAME)
    }

    /// For the whole host, so that it reaches forward auth and an app beside a path such as `/auth`.
    pub fn attributes(self, site: &Site) -> String {
        let secure = if site.https { "; Secure" } else { "" };
        let domain = self.domain(site).map(|domain| format!("; Domain={domain}")).unwrap_or_default();
        format!("Path=/; HttpOnly; SameSite=Lax{secure}{domain}")
    }

    pub fn set(self, site: &Site, value: &str, life: Duration) -> SetCookie {
        let (name, seconds, attributes) = (self.name(site), life.as_secs(), self.attributes(site));
        let attributes = attributes.replacen("; ", &format!("; Max-Age={seconds}; "), 1);
        AppendHeaders([(header::SET_COOKIE, format!("{name}={value}; {attributes}"))])
    }

    pub fn clear(self, site: &Site) -> SetCookie {
        self.set(site, "", Duration::ZERO)
    }
}

/// By bytes, since another app's cookie on the same host may hold anything.
fn pairs(headers: &HeaderMap) -> impl Iterator<Item = &[u8]> {
    let lines = headers.get_all(header::COOKIE).iter();
    lines
        .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'))
        .map(<[u8]>::trim_ascii)
        .filter(|pair| !pair.is_empty())
}

/// The `Cookie` header without any of ours, or of another installation's.
pub fn of_others(headers: &HeaderMap) -> Vec<u8> {
    let is_ours = |pair: &&[u8]| {
        let name = pair.split(|byte| *byte == b'=').next().unwrap_or_default();
        let name = name.strip_prefix(b"__Host-").or(name.strip_prefix(b"__Secure-")).unwrap_or(name);
        [SESSION, BROWSER, KNOWN, RECOVERY, PROVIDER, TICKET, PASS, DEVICE]
            .iter()
            .any(|cookie| cookie.name.as_bytes() == name)
    };
    pairs(headers).filter(|pair| !is_ours(pair)).collect::<Vec<_>>().join(&b"; "[..])
}
