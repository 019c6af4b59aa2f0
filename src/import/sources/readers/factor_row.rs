//! A row of a table of second factors.

use super::{django, factor::settings};
use crate::import::record::{AccountRecord, SecondFactor};
use crate::import::sources::fields::{Field, TOTP, TOTP_ENABLED, fixed, normalize};
use crate::import::sources::row::Row;
use crate::import::sources::{Format, values};
use crate::second_factor::totp::{self, Totp};

const KIND: &Field = &Field { name: "type", columns: &["type", "method", "kind", "keytype"] };
const CONFIRMED_AT: &Field = &Field { name: "confirmed_at", columns: &["confirmedat", "verifiedat", "enabledat"] };
const PHONE: &Field = &Field { name: "phone", columns: &["phone", "phonenumber", "mobile"] };

fn is_an_app(kind: &str) -> bool {
    let kind = normalize(kind);
    kind == "otp"
        || ["totp", "app", "authenticator"].iter().any(|word| kind.contains(word)) && !kind.contains("whatsapp")
}

/// A row of `wp_usermeta`, where plugins keep their settings.
fn wordpress(key: &str, value: &str, factor: &mut SecondFactor) {
    match key {
        _ if value.is_empty() => {}
        "_two_factor_totp_key" => factor.add(Totp::parse(value, totp::Settings::default())),
        "_two_factor_enabled_providers" => factor.is_enabled = Some(value.contains("Two_Factor")),
        "wp_2fa_enabled_methods" => factor.cannot_carry("WP 2FA"),
        "googleauthenticator_enabled" if value == "enabled" => factor.cannot_carry("Google Authenticator plugin"),
        _ => {}
    }
}

/// Each system's rows are told by their columns, so that a dump of the table reads as the table does.
pub(super) fn read(format: Format, row: &Row, account: &mut AccountRecord) -> Result<(), String> {
    let is_trench = row.text(fixed!("model"))?.is_some_and(|model| model.starts_with("trench"));
    let (secret, kind) = (row.text(fixed!("secret"))?, row.text(if is_trench { fixed!("name") } else { KIND })?);
    let is_unfinished = [fixed!("confirmed"), fixed!("verified"), fixed!("enabled"), fixed!("is_active", "isactive")];
    for field in is_unfinished {
        if row.flag(field)? == Some(false) {
            return Ok(());
        }
    }
    for field in [TOTP_ENABLED, CONFIRMED_AT] {
        if row.has(field) && !field.in_any_column(|field| row.has_happened(field))? {
            return Ok(());
        }
    }
    let factor = &mut account.second_factor;
    if let Some(key) = row.text(fixed!("metakey"))? {
        wordpress(&key, &row.text(fixed!("metavalue")).unwrap_or_default().unwrap_or_default(), factor);
    } else if row.has(fixed!("data")) && kind.is_some() {
        django::allauth_authenticator(row, account)?;
    } else if row.has(fixed!("t0")) {
        factor.add(django::otp_device(row)?);
    } else if let Some(kind) = row.text(fixed!("factor_type", "factortype"))? {
        let id = row.text(fixed!("id"))?.unwrap_or_default();
        match (row.text(fixed!("status"))?.as_deref(), kind.as_str()) {
            (Some("unverified"), _) => {}
            (_, "totp") => {
                let secret = row.settings.source_secret.supabase(secret.unwrap_or_default(), &id);
                factor.add(secret.and_then(|secret| Totp::parse(&secret, totp::Settings::default())));
            }
            _ => factor.cannot_carry(&kind),
        }
    } else if row.has(fixed!("loginprovider")) {
        // ASP.NET Identity keeps other tokens in the same table.
        if row.text(fixed!("name"))?.as_deref() == Some("AuthenticatorKey") {
            factor.add(Totp::parse(&row.required(fixed!("value"))?, totp::Settings::default()));
        }
    } else if let Some(secret) = secret.as_ref().filter(|_| format == Format::BetterAuth) {
        // Its key is the text itself, where others decode it first.
        factor.add(
            row.settings.source_secret.better_auth(secret).and_then(|key| Totp::new(key, totp::Settings::default())),
        );
    } else if let Some(kind) = kind.as_deref().filter(|kind| !is_an_app(kind)) {
        if !["recovery", "backup"].iter().any(|word| kind.contains(word)) {
            factor.cannot_carry(kind);
        }
    } else if let Some(secret) = row.text(TOTP)?.or(secret) {
        factor.add(Totp::parse(&values::text_of_blob(secret.trim()), settings(row)?));
    } else if kind.is_some() || row.value(PHONE).is_some() || !(row.has(TOTP) || row.has(fixed!("secret"))) {
        factor.cannot_carry(kind.or(row.text(fixed!("model"))?).as_deref().unwrap_or("unknown"));
    }
    Ok(())
}
