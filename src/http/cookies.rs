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
        // By bytes, since another app's cookie on the same host may hold anything.
        let pairs = headers.get_all(header::COOKIE).iter().flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
        pairs
            .filter_map(|pair| str::from_utf8(pair).ok())
            .find_map(|pair| pair.trim().strip_prefix(self.prefix(site))?.strip_prefix(self.name)?.strip_prefix('='))
    }

    /// For the whole host, so that it reaches forward auth and an app beside a path such as `/auth`.
    pub fn set(self, site: &Site, value: &str, life: Duration) -> SetCookie {
        let secure = if site.https { "; Secure" } else { "" };
        let domain = self.domain(site).map(|domain| format!("; Domain={domain}")).unwrap_or_default();
        let (name, seconds) = (self.name(site), life.as_secs());
        AppendHeaders([(
            header::SET_COOKIE,
            format!("{name}={value}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}{domain}"),
        )])
    }

    pub fn clear(self, site: &Site) -> SetCookie {
        self.set(site, "", Duration::ZERO)
    }
}
