//! Every setting, once: the flags, the environment, the file and the manual all follow this list.

pub struct Setting {
    /// As in `keyturn.toml`.
    pub name: &'static str,
    pub default: Option<&'static str>,
    /// Never echoed, and may be read from the file named by `<name>_file`.
    pub secret: bool,
    pub help: &'static str,
}

impl Setting {
    pub fn variable(&self) -> String {
        format!("KEYTURN_{}", self.name.to_uppercase())
    }
}

const fn with_default(name: &'static str, default: &'static str, help: &'static str) -> Setting {
    Setting { name, default: Some(default), secret: false, help }
}

const fn optional(name: &'static str, help: &'static str) -> Setting {
    Setting { name, default: None, secret: false, help }
}

const fn secret(name: &'static str, help: &'static str) -> Setting {
    Setting { name, default: None, secret: true, help }
}

pub fn settings() -> impl Iterator<Item = &'static Setting> {
    GROUPS.iter().flat_map(|(_, settings)| *settings)
}

#[rustfmt::skip]
pub const GROUPS: &[(&str, &[Setting])] = &[
    ("Server and storage", &[
        with_default("url", "http://localhost:8080", "Public address; may carry a path"),
        with_default("listen", "127.0.0.1:8080", "Address and port to listen on"),
        optional("trusted_proxies", "Addresses or ranges whose X-Forwarded-For is believed"),
        with_default("data", "./keyturn-data", "Folder for the SQLite file and the generated secret"),
        secret("database_url", "PostgreSQL address; SQLite if unset"),
        with_default("database_connections", "16", "Most PostgreSQL connections of this node"),
        secret("secret", "Master secret, 32 characters or more; generated if unset"),
        secret("admin_token", "Bearer token for /admin/api, 32 characters or more"),
        optional("apply", "TOML file of apps, providers and webhooks, applied at each start"),
        with_default("audit_retention", "365d", "How long audit events are kept"),
        with_default("log", "info", "Least level to log: error, warn, info or debug"),
        with_default("log_format", "auto", "text or json; auto is text on a terminal"),
    ]),
    ("Domains", &[
        optional("rp_id", "Domain that passkeys are bound to; the URL's host if unset"),
        optional("confirm_rp_id", "The new RP ID, to confirm a change that strands existing passkeys"),
        optional("origins", "Further origins for ceremonies, CORS and return addresses"),
        optional("cookie_domain", "Share the session cookie with this domain's subdomains"),
        optional("android_apps", "Android apps that share the passkeys, each as package=SHA-256 fingerprint"),
        optional("apple_apps", "Apple apps that share the passkeys, each as TEAMID.bundle"),
    ]),
    ("Passkeys and sessions", &[
        with_default("user_verification", "preferred", "At registration and sign-in: required, preferred or discouraged"),
        with_default("resident_key", "preferred", "Discoverable credentials: required, preferred or discouraged"),
        with_default("max_passkeys", "50", "Most passkeys of one account"),
        with_default("signals", "on", "Let pages tell password managers which passkeys are gone"),
        with_default("challenge_ttl", "5m", "Life of a challenge, and the options' timeout"),
        with_default("fresh_for", "10m", "How long a proof allows sensitive actions"),
        with_default("probation", "24h", "How long a passkey added without fresh proof stays untrusted"),
        with_default("session_idle", "7d", "A session ends when unused for this long"),
        with_default("session_lifetime", "30d", "A session ends this long after sign-in"),
        with_default("bound_sessions", "off", "Whose sessions are bound to their browser's key: off, high or all"),
        with_default("passkey_health", "on", "Count how ceremonies end in browsers"),
        optional("token_audience", "The aud claim of session tokens; the URL if unset"),
    ]),
    ("Mail and sign-up", &[
        secret("smtp_url", "smtp://user:password@host:587 (STARTTLS) or smtps://... (implicit TLS)"),
        optional("smtp_ca", "PEM file with a further root certificate for the mail server"),
        optional("mail_from", "Sender of mail, as an address or Name <address>"),
        with_default("email_sign_in", "on", "Sign-in by emailed link or code: on, without-password or off"),
        optional("signup", "open or invite; open where mail works if unset"),
        optional("signup_domains", "Domains whose addresses may sign up; any if unset"),
    ]),
    ("Passwords", &[
        with_default("password_min_length", "12", "Fewest characters of a new password"),
        secret("password_pepper", "What the old system appended to passwords before bcrypt"),
        optional("password_check_url", "Where the old system checks passwords that it did not export"),
        secret("password_check_secret", "The whsec_ secret that signs those checks"),
        with_default("retire_above", "80", "Percentage of accounts with a passkey above which passwords may be retired"),
    ]),
    ("Recovery", &[
        with_default("recovery_delay", "48h", "How long the owner has to cancel the recovery of a high account"),
        with_default("identity", "off", "Who checks identity in recovery: off, review, stripe or persona"),
        secret("identity_api_key", "The identity vendor's API key"),
        secret("identity_webhook_secret", "The identity vendor's webhook secret; results are polled for in any case"),
        optional("identity_api_url", "The identity vendor's API, if not the usual address"),
        with_default("identity_test_mode", "off", "Accept the vendor's test-mode results, which anyone can pass"),
        with_default("identity_max_checks", "3", "Most identity checks of one account in 30 days, for each way of beginning a recovery"),
        optional("persona_template", "Persona inquiry template id (itmpl_...)"),
        with_default("persona_accept_completed", "off", "Accept a completed Persona inquiry that no workflow approved"),
    ]),
    ("Request rates", &[
        with_default("rate_limits", "on", "off lifts the request-rate limits, never the guess budgets"),
        with_default("rate_limit_client", "300", "Requests a minute to each limited route from one client"),
        with_default("rate_limit_account", "60", "Requests a minute to each limited route in one session"),
    ]),
    ("Branding", &[
        optional("rp_name", "Name shown on pages, in mail and by authenticators; the URL's host if unset"),
        optional("logo", "Image file shown on pages"),
        with_default("accent", "#2f54d0", "Colour of buttons on pages and in mail"),
        optional("theme", "Folder with theme.css and locales/LANGUAGE/*.ftl"),
    ]),
    ("Authenticator policy", &[
        with_default("device_bound_only", "off", "Refuse passkeys that can sync"),
        optional("attestation_roots", "PEM file of roots; a new passkey's attestation must chain to one"),
        optional("allowed_aaguids", "Authenticator models that may be registered; needs attestation_roots"),
    ]),
];
