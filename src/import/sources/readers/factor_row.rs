//! A row of a table of second factors.

use super::{django, factor::settings};
use crate::import::record::AccountRecord;
use crate::import::sources::fields::{TOTP, fixed};
use crate::import::sources::row::Row;
use crate::import::sources::{Format, values};
use crate::second_factor::totp::{self, Totp};

/// Each system's rows are told by their columns, so that a dump of the table reads as the table does.
pub(super) fn read(format: Format, row: &Row, account: &mut AccountRecord) -> Result<(), String> {
    let (secret, kind) = (row.text(fixed!("secret"))?, row.text(fixed!("type"))?);
    let is_unfinished = [fixed!("confirmed"), fixed!("verified"), fixed!("enabled"), fixed!("is_active", "isactive")];
    for field in is_unfinished {
        if row.flag(field)? == Some(false) {
            return Ok(());
        }
    }
    let factor = &mut account.second_factor;
    if row.has(fixed!("data")) && kind.is_some() {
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
    } else if let Some(secret) = row.text(TOTP)?.or(secret) {
        factor.add(Totp::parse(&values::text_of_blob(secret.trim()), settings(row)?));
    } else if kind.as_deref() != Some("recovery-code")
        && (kind.is_some() || !(row.has(TOTP) || row.has(fixed!("secret"))))
    {
        factor.cannot_carry(kind.or(row.text(fixed!("model"))?).as_deref().unwrap_or("unknown"));
    }
    Ok(())
}
