//! The two cookies: the session, and a mark by which an emailed link knows the browser that asked for it.

use std::time::Duration;

use axum::http::{HeaderMap, HeaderName, header};

use crate::config::Site;

#[derive(Clone, Copy)]
pub struct Cookie(&'static str);

pub const SESSION: Cookie = Cookie("keyturn_session");
pub const BROWSER: Cookie = Cookie("keyturn_browser");

pub type SetCookie = [(HeaderName, String); 1];

/// With `__Host-`, a sibling subdomain cannot plant a cookie of its own choosing.
fn prefix(site: &Site) -> &'static str {
    match (site.https, &site.cookie_domain) {
        (false, _) => "",
        (true, None) => "__Host-",
        (true, Some(_)) => "__Secure-",
    }
}

impl Cookie {
    pub fn name(self, site: &Site) -> String {
        format!("{}{}", prefix(site), self.0)
    }

    pub fn read<'a>(self, site: &Site, headers: &'a HeaderMap) -> Option<&'a str> {
        // By bytes, since another app's cookie on the same host may hold anything.
        let pairs = headers.get_all(header::COOKIE).iter().flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
        pairs
            .filter_map(|pair| str::from_utf8(pair).ok())
            .find_map(|pair| pair.trim().strip_prefix(prefix(site))?.strip_prefix(self.0)?.strip_prefix('='))
    }

    /// For the whole host, so that it reaches forward auth and an app beside a path such as `/auth`.
    pub fn set(self, site: &Site, value: &str, life: Duration) -> SetCookie {
        let secure = if site.https { "; Secure" } else { "" };
        let domain = site.cookie_domain.as_ref().map(|domain| format!("; Domain={domain}")).unwrap_or_default();
        let (name, seconds) = (self.name(site), life.as_secs());
        [(
            header::SET_COOKIE,
            format!("{name}={value}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}{domain}"),
        )]
    }

    pub fn clear(self, site: &Site) -> SetCookie {
        self.set(site, "", Duration::ZERO)
    }
}
