//! Changing the stage, and retiring or restoring passwords.

use serde::Serialize;
use serde_json::json;

use super::census::Census;
use crate::{
    accounts::stage::{self, Stage},
    audit::{self, EventKind},
    base::error::{Code, Error, Result},
    config::EmailSignIn,
    context::Context,
};

/// What retiring passwords would do.
#[derive(Clone, Copy, Serialize, utoipa::ToSchema)]
pub struct Retirement {
    pub adoption: f64,
    /// Adoption must be above this.
    pub threshold: f64,
    pub allowed: bool,
    /// With no passkey, but an identity at an outside provider.
    pub left_with_provider: i64,
    pub left_with_email_only: i64,
    pub left_with_no_way_in: i64,
    /// Those of the last three whose passkeys are imported ones that have not yet signed in here, and so do not count.
    pub with_only_untried_passkeys: i64,
}

impl Retirement {
    pub fn of(cx: &Context, census: &Census) -> Self {
        let verified = census.password_only_with_verified_email
            + census.password_and_untried_passkeys_with_verified_email
            - census.password_and_identity_with_verified_email;
        let by_email = if cx.config.mail.sign_in == EmailSignIn::Off { 0 } else { verified };
        Self {
            adoption: census.adoption(),
            threshold: f64::from(cx.config.retire_above) / 100.0,
            // In whole numbers, so that exactly 80% is not above 80%.
            allowed: census.accounts_with_passkey * 100 > census.accounts * i64::from(cx.config.retire_above),
            left_with_provider: census.password_and_identity,
            left_with_email_only: by_email,
            left_with_no_way_in: census.password_only + census.password_and_untried_passkeys
                - census.password_and_identity
                - by_email,
            with_only_untried_passkeys: census.password_and_untried_passkeys,
        }
    }
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", share * 100.0).replace(".0%", "%")
}

pub async fn set_stage(cx: &Context, stage: Stage) -> Result<()> {
    let tx = cx.db.begin().await?;
    stage::store_stage(&tx, stage)?;
    audit::record(&tx, cx, EventKind::StageChanged, None, json!({ "stage": stage }))?;
    tx.commit().await
}

/// The hashes stay, so that this can be undone.
pub async fn retire_passwords(cx: &Context, retirement: Retirement, force: bool) -> Result<()> {
    if !retirement.allowed && !force {
        let (adoption, threshold) = (percent(retirement.adoption), percent(retirement.threshold));
        let detail =
            format!("Adoption is {adoption}, and must be above {threshold} to retire passwords unless forced.");
        return Err(Error::new(Code::AdoptionTooLow, detail));
    }
    let tx = cx.db.begin().await?;
    stage::store_retired(&tx, true)?;
    audit::record(&tx, cx, EventKind::PasswordsRetired, None, json!(retirement))?;
    tx.commit().await
}

pub async fn restore_passwords(cx: &Context) -> Result<()> {
    let tx = cx.db.begin().await?;
    stage::store_retired(&tx, false)?;
    audit::record(&tx, cx, EventKind::PasswordsRestored, None, json!({}))?;
    tx.commit().await
}
