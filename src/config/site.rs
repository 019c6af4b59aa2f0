//! Where the server stands on the web, checked against what WebAuthn and cookies can work with.

use url::{Host, Url};

use super::{
    Source,
    native::{self, ANDROID_ORIGIN, AndroidApp},
};
use crate::base::{
    encoding::base64url,
    error::{Error, Result},
    suffixes, text,
};

pub struct Site {
    /// The public address, without a trailing slash.
    pub url: String,
    /// The path of `url`: empty, or such as `/auth`.
    pub base_path: String,
    pub rp_id: String,
    pub name: String,
    /// The URL's own origin first.
    pub origins: Vec<String>,
    pub android_apps: Vec<AndroidApp>,
    pub apple_apps: Vec<String>,
    pub cookie_domain: Option<String>,
    pub https: bool,
    pub localhost: bool,
}

const LONGEST_RETURN_ADDRESS: usize = 4096;

impl Site {
    pub fn read(source: &Source) -> Result<Self> {
        let url = source.with("url", public_url)?;
        let host = url.host_str().unwrap_or_default();
        let origin = url.origin().ascii_serialization();
        let base_path = url.path().trim_end_matches('/').to_owned();
        let name = source.optional("rp_name", |name| {
            text::line("rp_name", name, 64).map_err(|_| "use one line of at most 64 characters".into())
        })?;
        let android_apps = source.list("android_apps", AndroidApp::parse)?;
        let further =
            source.list("origins", further_origin)?.into_iter().chain(android_apps.iter().map(AndroidApp::origin));
        let site = Self {
            url: format!("{origin}{base_path}"),
            base_path,
            rp_id: source.optional("rp_id", |rp_id| parent_domain(rp_id, host))?.unwrap_or_else(|| host.to_owned()),
            name: name.unwrap_or_else(|| host.to_owned()),
            origins: std::iter::once(origin).chain(further).collect(),
            android_apps,
            apple_apps: source.list("apple_apps", native::apple_app)?,
            cookie_domain: source
                .optional("cookie_domain", |name| parent_domain(name.trim_start_matches('.'), host))?,
            https: url.scheme() == "https",
            localhost: is_localhost(host),
        };
        let apple_origin = format!("https://{}", site.rp_id);
        if !site.apple_apps.is_empty() && !site.lists_origin(&apple_origin) {
            return Err(Error::invalid(format!(
                "KEYTURN_APPLE_APPS needs {apple_origin} in KEYTURN_ORIGINS: Apple's apps give that origin."
            )));
        }
        Ok(site)
    }

    /// The web origins, for `/.well-known/webauthn`. Those outside the RP ID come first: they are the ones that need
    /// the file, and browsers stop reading it after a few domains.
    pub fn related_origins(&self) -> Vec<&str> {
        let mut origins: Vec<&str> =
            self.origins.iter().map(String::as_str).filter(|origin| origin.starts_with("http")).collect();
        origins.sort_by_key(|origin| self.covers(origin));
        origins
    }

    /// Whether the origin's host is the RP ID or lies under it.
    pub fn covers(&self, origin: &str) -> bool {
        Url::parse(origin).is_ok_and(|url| url.host_str().is_some_and(|host| is_within(host, &self.rp_id)))
    }

    pub fn is_own_origin(&self, origin: &str) -> bool {
        self.origins.first().is_some_and(|own| own == origin)
    }

    pub fn lists_origin(&self, origin: &str) -> bool {
        self.origins.iter().any(|listed| listed == origin)
    }

    /// The absolute address of one of our own paths.
    pub fn link(&self, path: &str) -> String {
        format!("{}{path}", self.url)
    }

    /// Where to send a browser that asked for `wanted`, if that is on a listed origin.
    ///
    /// The answer is the parser's own absolute form, so the browser cannot read it differently from the check.
    pub fn return_address(&self, wanted: &str) -> Option<String> {
        if wanted.is_empty() || wanted.len() > LONGEST_RETURN_ADDRESS {
            return None;
        }
        let target = Url::parse(&self.link("/")).ok()?.join(wanted).ok()?;
        let plain = matches!(target.scheme(), "http" | "https") && !has_credentials(&target);
        (plain && self.lists_origin(&target.origin().ascii_serialization())).then(|| target.into())
    }
}

pub fn is_within(host: &str, domain: &str) -> bool {
    host.strip_suffix(domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}

fn is_localhost(host: &str) -> bool {
    is_within(host, "localhost")
}

fn has_credentials(url: &Url) -> bool {
    !url.username().is_empty() || url.password().is_some()
}

fn web_address(text: &str) -> Result<Url, String> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or("give a whole address, such as https://auth.example.com")?;
    if has_credentials(&url) || url.query().is_some() || url.fragment().is_some() {
        return Err("leave out the user name, query and fragment".into());
    }
    Ok(url)
}

fn public_url(text: &str) -> Result<Url, String> {
    let url = web_address(text)?;
    let Some(Host::Domain(host)) = url.host() else {
        return Err("passkeys do not work on an IP address; use localhost or a domain name".into());
    };
    if url.scheme() == "http" && !is_localhost(host) {
        return Err("passkeys need https anywhere but on localhost; serve it behind a TLS proxy, as https://".into());
    }
    if suffixes::is_listed(host) {
        return Err(format!("{host} is a public suffix, which cannot be an RP ID; use a domain under it"));
    }
    let path = url.path().trim_end_matches('/');
    if path.contains("//") || !path.chars().all(|c| c.is_ascii_alphanumeric() || "/-_.~".contains(c)) {
        return Err("the path may hold only letters, digits, `-`, `_`, `.` and `~` between single slashes".into());
    }
    Ok(url)
}

/// An origin as a browser would serialise it, or an Android app's.
pub fn normal_origin(text: &str) -> Result<String, String> {
    if let Some(hash) = text.strip_prefix(ANDROID_ORIGIN) {
        return Ok(format!("{ANDROID_ORIGIN}{}", base64url(native::certificate_hash(hash)?)));
    }
    let url = web_address(text)?;
    if url.path() != "/" || text.contains('*') {
        return Err(format!("{text} is not an origin; give scheme, host and port only, without wildcards"));
    }
    Ok(url.origin().ascii_serialization())
}

fn further_origin(text: &str) -> Result<String, String> {
    let origin = normal_origin(text)?;
    if origin.starts_with("http:") {
        service_address(&origin)?;
    }
    Ok(origin)
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(host)) => is_localhost(host),
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

/// An address that we trust with something: https, or on this machine.
pub fn service_address(text: &str) -> Result<String, String> {
    let url = web_address(text)?;
    if url.scheme() == "http" && !is_loopback(&url) {
        return Err(format!("{text} is plain http, which anyone on the network could answer for; use https"));
    }
    Ok(url.into())
}

/// `host` itself, or a parent that lies within its registrable domain.
fn parent_domain(text: &str, host: &str) -> Result<String, String> {
    let widest = suffixes::registrable_domain(host).unwrap_or(host);
    let choices = if widest == host { host.to_owned() } else { format!("{host} or a parent such as {widest}") };
    let Ok(Host::Domain(domain)) = Host::parse(text) else {
        return Err(format!("give a domain name without scheme or port: {choices}"));
    };
    if !is_within(host, &domain) {
        return Err(format!("it is not the URL's host or a parent of it; use {choices}"));
    }
    if domain.len() < widest.len() {
        return Err(format!("it is a public suffix, which browsers refuse; use {choices}"));
    }
    Ok(domain)
}
