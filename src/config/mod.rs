//! Settings, validated once at start-up.

mod authenticators;
mod brand;
mod catalogue;
mod identity;
mod mail;
mod native;
mod password_check;
mod site;
mod source;
pub mod theme;

use std::{
    net::{IpAddr, SocketAddr, ToSocketAddrs},
    path::PathBuf,
    sync::Arc,
    time::Duration,
};

pub use authenticators::AuthenticatorPolicy;
use brand::Accent;
pub use catalogue::{GROUPS, settings};
pub use identity::{IdentityConfig, IdentityVendor};
use ipnet::IpNet;
pub use mail::{Delivery, EmailSignIn, MailConfig, Signup};
use minijinja::{Value, context};
use password_check::PasswordCheck;
pub use site::{Site, is_loopback, is_within, normal_origin, service_address};
pub use source::{Source, decode, read_text, read_toml};
use theme::Theme;

use crate::{
    base::{
        clock::{DAY, HOUR},
        error::Result,
    },
    content::{
        files::{Files, Look},
        locale::Words,
        templates,
    },
    db::text_enum,
};

const SECOND: Duration = Duration::from_secs(1);
const YEAR: Duration = DAY.saturating_mul(365);

text_enum! {
    pub enum Requirement {
        Required = "required",
        Preferred = "preferred",
        Discouraged = "discouraged",
    }
}

text_enum! {
    pub enum LogFormat {
        Auto = "auto",
        Text = "text",
        Json = "json",
    }
}

text_enum! {
    pub enum BoundSessions {
        Off = "off",
        High = "high",
        All = "all",
    }
}

pub struct Config {
    pub site: Site,
    pub accent: Accent,
    pub words: Arc<Words>,
    pub files: Arc<Files>,
    pub apply: Option<PathBuf>,
    pub mail: MailConfig,
    pub listen: SocketAddr,
    pub data: PathBuf,
    pub database_url: Option<String>,
    pub database_connections: u32,
    pub secret: Option<String>,
    pub confirm_rp_id: Option<String>,
    pub trusted_proxies: Vec<IpNet>,
    pub admin_token: Option<String>,
    pub user_verification: Requirement,
    pub resident_key: Requirement,
    pub max_passkeys: u32,
    pub authenticators: AuthenticatorPolicy,
    pub audit_retention: Duration,
    pub signals: bool,
    pub challenge_ttl: Duration,
    pub fresh_for: Duration,
    pub probation: Duration,
    pub session_idle: Duration,
    pub session_lifetime: Duration,
    pub bound_sessions: BoundSessions,
    pub passkey_health: bool,
    pub token_audience: String,
    pub recovery_delay: Duration,
    pub identity: IdentityConfig,
    pub password_min_length: u32,
    pub password_pepper: Option<String>,
    pub password_check: Option<PasswordCheck>,
    pub retire_above: u32,
    pub rate_limits: bool,
    pub rate_limit_client: u32,
    pub rate_limit_account: u32,
    pub log: tracing::Level,
    pub log_format: LogFormat,
}

impl Config {
    pub fn read(source: &Source) -> Result<Self> {
        let site = Site::read(source)?;
        let (logo, accent) = (source.optional("logo", brand::logo)?, source.with("accent", brand::accent)?);
        let Theme { css, words } = Theme::read(source)?;
        let css = format!(":root {{ --accent: {}; --on-accent: {}; }}\n{css}", accent.fill, accent.text);
        Ok(Self {
            files: Files::new(Look { site: site.name.clone(), css, logo, words: words.clone() }).into(),
            accent,
            words,
            apply: source.text("apply")?.map(PathBuf::from),
            mail: MailConfig::read(source, &site)?,
            listen: source.with("listen", socket_address)?,
            data: source.parsed("data")?,
            database_url: source.optional("database_url", postgres_url)?,
            database_connections: source.number("database_connections", 2..=1000)?,
            secret: source.long_secret("secret")?,
            confirm_rp_id: source.text("confirm_rp_id")?,
            trusted_proxies: source.list("trusted_proxies", network)?,
            admin_token: source.long_secret("admin_token")?,
            user_verification: source.parsed("user_verification")?,
            resident_key: source.parsed("resident_key")?,
            max_passkeys: source.number("max_passkeys", 1..=1000)?,
            authenticators: AuthenticatorPolicy::read(source)?,
            audit_retention: source.duration("audit_retention", DAY..=YEAR * 100)?,
            signals: source.switch("signals")?,
            challenge_ttl: source.duration("challenge_ttl", SECOND..=HOUR)?,
            fresh_for: source.duration("fresh_for", SECOND..=DAY)?,
            probation: source.duration("probation", Duration::ZERO..=YEAR)?,
            session_idle: source.duration("session_idle", SECOND..=YEAR)?,
            session_lifetime: source.duration("session_lifetime", SECOND..=YEAR)?,
            bound_sessions: source.parsed("bound_sessions")?,
            passkey_health: source.switch("passkey_health")?,
            token_audience: source.text("token_audience")?.unwrap_or_else(|| site.url.clone()),
            recovery_delay: source.duration("recovery_delay", Duration::ZERO..=DAY * 90)?,
            identity: IdentityConfig::read(source)?,
            password_min_length: source.number("password_min_length", 8..=64)?,
            password_pepper: source.text("password_pepper")?,
            password_check: PasswordCheck::read(source)?,
            retire_above: source.number("retire_above", 0..=99)?,
            rate_limits: source.switch("rate_limits")?,
            rate_limit_client: source.number("rate_limit_client", 1..=1_000_000)?,
            rate_limit_account: source.number("rate_limit_account", 1..=1_000_000)?,
            log: source.with("log", |text| text.parse().map_err(|_| "use error, warn, info or debug".into()))?,
            log_format: source.parsed("log_format")?,
            site,
        })
    }

    /// A template, with this site's name, look and words.
    pub fn render(&self, template: &str, language: &str, values: impl serde::Serialize) -> Result<String> {
        // The path holds only characters that need no escaping.
        let base = Value::from_safe_string(self.site.base_path.clone());
        let assets = Value::from_safe_string(format!("{base}/assets/{}", self.files.version()));
        let files = self.files.clone();
        let imports_of = Value::from_function(move |script: &str| files.imports_of(script));
        let (site, has_logo, accent) = (&self.site.name, self.files.has_logo(), &self.accent);
        let values = context! { site, base, assets, imports_of, has_logo, accent, ..Value::from_serialize(values) };
        templates::render(template, &self.words, language, values)
    }

    pub fn is_trusted_proxy(&self, address: IpAddr) -> bool {
        self.trusted_proxies.iter().any(|range| range.contains(&address))
    }
}

fn socket_address(text: &str) -> Result<SocketAddr, String> {
    let address = text.to_socket_addrs().ok().and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6));
    address.ok_or("give an address and port, such as 127.0.0.1:8080 or [::]:8080".into())
}

fn postgres_url(text: &str) -> Result<String, String> {
    match text.split_once("://") {
        Some(("postgres" | "postgresql", _)) => Ok(text.to_owned()),
        _ => Err("use postgres://user:password@host/database, or leave it unset for SQLite".into()),
    }
}

fn network(text: &str) -> Result<IpNet, String> {
    let network = text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
    network.map_err(|_| format!("{text} is not an address or a range such as 10.0.0.0/8"))
}
