//! Second factors, in a column of the account's row or in rows of their own. What cannot be read is never dropped: it
//! is noted as lost, and then makes the account's row bad.

use serde_json::Value;

use crate::import::record::{AccountRecord, SecondFactor};
use crate::import::sources::fields::{TOTP, TOTP_ENABLED, fixed};
use crate::import::sources::options::Settings;
use crate::import::sources::row::{Row, json_within};
use crate::import::sources::values;
use crate::second_factor::{
    MOST_SECRETS,
    totp::{self, Totp},
};

impl SecondFactor {
    pub(super) fn add(&mut self, secret: Result<Totp, &str>) {
        match secret {
            Ok(secret) if self.secrets.contains(&secret) => {}
            Ok(secret) => self.secrets.push(secret),
            Err(fault) => self.lost = Some(format!("its TOTP secret {fault}")),
        }
    }

    pub(super) fn cannot_carry(&mut self, kind: &str) {
        self.lost.get_or_insert_with(|| format!("its second factor is of the kind {}", values::quote(kind)));
    }
}

pub(super) fn settings(row: &Row) -> Result<totp::Settings, String> {
    Ok(totp::Settings {
        algorithm: row.text(fixed!("algorithm"))?,
        digits: row.text(fixed!("digits"))?,
        period: row.text(fixed!("period"))?.or(row.text(fixed!("step"))?),
    })
}

pub(super) fn in_columns(row: &Row) -> Result<SecondFactor, String> {
    let mut factor = SecondFactor { is_complete: row.has(TOTP), ..SecondFactor::default() };
    if row.has(TOTP_ENABLED) {
        factor.is_enabled = Some(TOTP_ENABLED.in_any_column(|field| row.has_happened(field))?);
    }
    // A table may have had two such columns, one after the other.
    for value in row.settings.columns(TOTP).filter_map(|column| row.column(column)).map(json_within) {
        for secret in value.as_array().map_or(std::slice::from_ref(&*value), Vec::as_slice) {
            let text =
                secret.as_str().map_or_else(|| secret.to_string(), |text| values::text_of_blob(text.trim()).into());
            match values::flag(&text) {
                _ if secret.is_null() || text.is_empty() => {}
                Ok(flag) => factor.is_enabled = factor.is_enabled.or(flag.then_some(true)),
                Err(_) => factor.add(Totp::parse(&text, totp::Settings::default())),
            }
        }
    }
    Ok(factor)
}

/// Once every row about the account has been read. An error makes the account's row bad.
pub(super) fn settle(account: &mut AccountRecord, settings: &Settings) -> Result<(), String> {
    let factor = &mut account.second_factor;
    if factor.is_enabled == Some(false) {
        *factor = SecondFactor { is_complete: true, ..SecondFactor::default() };
    }
    if let Some(too_many @ 1..) = factor.secrets.len().checked_sub(MOST_SECRETS) {
        factor.secrets.drain(..too_many);
        account.losses.push(format!("only the last {MOST_SECRETS} of its authenticator apps were carried"));
    }
    let lost = factor.lost.take();
    if !factor.secrets.is_empty() {
        account.losses.extend(lost.map(|why| format!("one second factor was left out, since {why}")));
        return Ok(());
    }
    if factor.is_a_passkey && !settings.accept_downgrade {
        account.protection = Some("high".into());
        account.losses.push("it has high protection, since its password needed its passkey too".into());
        return Ok(());
    }
    let unseen = || "the input has no secret for it".to_owned();
    let Some(why) = lost.or_else(|| (factor.is_enabled == Some(true) || factor.is_a_passkey).then(unseen)) else {
        return Ok(());
    };
    factor.is_complete = false;
    if !settings.accept_downgrade {
        return Err(format!(
            "it has a second factor that cannot be carried: {why}. With --accept-downgrade it is imported without one"
        ));
    }
    account.losses.push(format!("it has lost its second factor: {why}"));
    Ok(())
}

/// Whether a list of enrolments, as hosted services export them, has any.
pub(super) fn lists_any(value: Option<&Value>) -> bool {
    value.map(json_within).is_some_and(|value| value.as_array().is_none_or(|items| !items.is_empty()))
}
