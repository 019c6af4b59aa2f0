//! What sign-in and step-up share: checking an assertion, and recording the passkey's use.

use serde_json::json;
use uuid::Uuid;

use super::{
    DeviceType, Passkey,
    ceremonies::{Ceremonies, Ceremony, Purpose},
    imaginary,
    registration::{notice, probation_notice},
};
use crate::{
    accounts::User,
    audit::{self, EventKind},
    base::{
        clock::DAY,
        encoding::base64url,
        error::{Code, Error, Result},
    },
    context::Context,
    db::{Tx, params},
    trust::{self, Counter, Policy, Protection},
    verifier::{self, AssertionJson, AssertionResponse, Flags},
    withdraw::{self, tombstones::Removed},
};

/// Whose passkey may answer.
#[derive(Clone, Copy)]
pub enum Owner {
    /// Whoever the user handle names.
    Anyone,
    /// `None` for an address that has no account.
    Only(Option<Uuid>),
}

/// An assertion whose challenge has been spent, and of which nothing else is checked yet.
pub struct Received {
    pub ceremony: Ceremony,
    response: AssertionResponse,
    /// With whether any passkey of the account is on probation.
    found: Option<(Passkey, User, bool)>,
}

/// An assertion whose signature has verified.
pub struct Asserted {
    pub user: User,
    pub flags: Flags,
    /// As it was read before the signature was checked, with no lock.
    pub passkey: Passkey,
    pub signed_elsewhere: bool,
    pub account_has_probation: bool,
    credential_id: Vec<u8>,
    user_handle: Option<Vec<u8>>,
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Code::VerificationFailed.because(cause)
}

pub async fn receive(cx: &Context, ceremonies: &Ceremonies, credential: AssertionJson) -> Result<Received> {
    let response = credential.decode()?;
    let query = |column: &str| {
        let sql = format!(
            "SELECT {}, {}, EXISTS (SELECT 1 FROM passkeys AS other WHERE other.user_id = users.id
                                    AND coalesce(other.trusted_at > $2, other.rests_on IS NOT NULL))
             FROM passkeys JOIN users ON users.id = user_id WHERE {column} = $1",
            Passkey::COLUMNS,
            User::COLUMNS
        );
        (sql, params![response.credential_id, cx.now()])
    };
    let (ceremony, mut found) =
        ceremonies.take_and_read(cx, &response.client_data.challenge, query("credential_id")).await?;
    // Not for an imaginary one, which must take no longer than a real one.
    if found.is_none() && !imaginary::recognises(&cx.keys, &response.credential_id) {
        let (sql, values) = query("other_credential_id");
        found = cx.db.optional(&sql, values).await?;
    }
    Ok(Received { ceremony, response, found })
}

/// Until the signature has verified, every refusal that depends on an account reads the same.
pub fn verify(cx: &Context, Received { ceremony, response, found }: Received, owner: Owner) -> Result<Asserted> {
    let expected = ceremony.expected(cx, &response.client_data.challenge);
    let Some((passkey, user, account_has_probation)) = found else {
        if !imaginary::recognises(&cx.keys, &response.credential_id) {
            return Err(Code::UnknownCredential.into());
        }
        verifier::verify_assertion(&response, &expected, imaginary::DECOY_KEY)?;
        return Err(failed("The credential is an imaginary one, offered for an address with no passkey."));
    };
    cx.concerns(user.id);
    let flags = verifier::verify_assertion(&response, &expected, &passkey.public_key)?;

    if !passkey.is_for_this_site(cx) {
        return Err(failed(format!(
            "Wrong RP ID: expected {}, but the passkey is for {}.",
            expected.rp_id, passkey.rp_id
        )));
    }
    match (owner, &response.user_handle) {
        (Owner::Only(id), _) if id != Some(user.id) => return Err(failed("The passkey belongs to another account.")),
        (Owner::Anyone, None) => {
            return Err(failed("A usernameless sign-in needs a user handle, and none was received."));
        }
        (_, Some(handle)) if handle.len() > 64 => return Err(failed("The user handle has more than 64 bytes.")),
        _ => {}
    }
    if !ceremony.offered.is_empty() && !ceremony.offered.contains(&passkey.id) {
        let is_step_up = matches!(ceremony.purpose, Purpose::StepUp { .. });
        let code =
            if is_step_up && !passkey.is_trusted(cx) { Code::PasskeyNotTrusted } else { Code::VerificationFailed };
        return Err(code.because("The passkey was not in allowCredentials."));
    }
    if let Some((stored, received)) = passkey.user_handle.as_ref().zip(response.user_handle.as_ref())
        && stored != received
    {
        return Err(failed(format!(
            "Wrong user handle: expected {}, received {}.",
            base64url(stored),
            base64url(received)
        )));
    }
    super::check_device_type(cx, flags.backup_eligible || passkey.has_synced)?;
    if user.disabled {
        return Err(Code::AccountDisabled.into());
    }
    if user.protection == Protection::High && !flags.user_verified {
        return Err(Code::UserVerificationRequired.into());
    }
    let signed_elsewhere = !cx.config.site.is_own_origin(&response.client_data.origin);
    let AssertionResponse { credential_id, user_handle, .. } = response;
    Ok(Asserted { user, flags, passkey, signed_elsewhere, account_has_probation, credential_id, user_handle })
}

impl Asserted {
    /// Whether this use changes nothing about the passkey but its counter, and calls for no warning.
    pub fn is_routine(&self) -> bool {
        let (passkey, flags) = (&self.passkey, self.flags);
        self.judge_counter(passkey) == Counter::Fine
            && !passkey.untried
            && (passkey.has_synced, passkey.backed_up) == (self.has_synced(passkey), flags.backed_up)
            && passkey.device_type == DeviceType::of(passkey.has_synced)
            && (passkey.trusted_at.is_some() || !flags.user_verified)
            && (passkey.user_handle.is_some() || self.user_handle.is_none())
    }

    /// [`Self::record_use`] for a routine use, with no round trip of its own. The transaction fails with `conflict` if
    /// the passkey or its account has changed since they were read.
    pub async fn record_routine_use(&self, cx: &Context) -> Result<Tx> {
        let (Self { user, passkey, flags, .. }, tx) = (self, cx.db.begin().await?);
        withdraw::lock(&tx, cx, user.id).await?;
        let unchanged = "SELECT 1 FROM passkeys JOIN users ON users.id = user_id
                         WHERE passkeys.id = $1 AND protection = $2 AND NOT disabled
                         AND counter = $3 AND trusted_at IS NOT DISTINCT FROM $4 AND (totp IS NOT NULL) = $5";
        let values = params![passkey.id, user.protection, passkey.counter, passkey.trusted_at, user.has_totp];
        tx.assume(unchanged, values).await?;
        let sql = "UPDATE passkeys SET counter = $2, last_used_at = $3 WHERE id = $1";
        tx.write(sql, params![passkey.id, flags.counter, cx.now()])?;
        Ok(tx)
    }

    /// Applies the counter rule and saves the passkey's new state, in a transaction that the caller then finishes.
    ///
    /// `in_fresh_session` is whether the request came from a session of this account that has fresh proof.
    pub async fn record_use(&self, cx: &Context, in_fresh_session: bool) -> Result<(Tx, Passkey)> {
        let (user, flags, now) = (&self.user, self.flags, cx.now());
        let tx = cx.db.begin().await?;
        // Read again under a lock: of two assertions with one counter, only one may pass.
        withdraw::lock(&tx, cx, user.id).await?;
        let sql = format!(
            "SELECT {} FROM passkeys JOIN users ON users.id = user_id
             WHERE passkeys.id = $1 AND protection = $2 AND NOT disabled AND (totp IS NOT NULL) = $3",
            Passkey::COLUMNS
        );
        let stored: Option<Passkey> =
            tx.optional(&sql, params![self.passkey.id, user.protection, user.has_totp]).await?;
        let mut passkey = stored.ok_or_else(|| failed("The passkey or its account changed during the ceremony."))?;

        let verdict = self.judge_counter(&passkey);
        if verdict != Counter::Fine {
            self.warn_of_counter(&tx, cx, &passkey, verdict)?;
        }
        if verdict == Counter::Refused {
            tx.commit().await?;
            return Err(failed(format!(
                "Wrong counter: expected above {}, received {}.",
                passkey.counter, flags.counter
            )));
        }

        let has_synced = self.has_synced(&passkey);
        let device_type = DeviceType::of(has_synced);
        if (device_type, flags.backed_up) != (passkey.device_type, passkey.backed_up) {
            let details = json!({ "passkey_id": passkey.id, "device_type": device_type, "backed_up": flags.backed_up });
            audit::record(&tx, cx, EventKind::BackupChanged, user.id, details)?;
        }
        if passkey.trusted_at.is_none() && flags.user_verified {
            let all = super::of_user(&tx, user.id).await?;
            let has_trusted = all.iter().any(|other| other.is_trusted(cx));
            let has_had_another =
                async || Result::<_>::Ok(all.len() > 1 || Removed::AnyPasskeyOf(user.id).is_remembered(&tx, cx).await?);
            let in_fresh_session = in_fresh_session && !(user.admin && self.signed_elsewhere);
            if trust::only_a_first_passkey_may_earn_trust(user.protection, in_fresh_session)
                && has_had_another().await?
            {
                return Err(Code::PasskeyNotTrusted.into());
            }
            // With no trusted passkey on the account, this very sign-in is fresh proof.
            let fresh = in_fresh_session || !has_trusted;
            passkey.trusted_at = Some(Policy::of(&cx.config).trusted_from(fresh, now));
            let details = json!({ "passkey_id": passkey.id, "name": passkey.name, "trusted_at": passkey.trusted_at });
            audit::record(&tx, cx, EventKind::PasskeyVerified, user.id, details)?;
            probation_notice(cx, &passkey).map_or(Ok(()), |mail| user.notify(&tx, cx, mail))?;
        }
        let (counter, handle) =
            (passkey.counter.max(flags.counter), passkey.user_handle.as_ref().or(self.user_handle.as_ref()));
        tx.write(
            "UPDATE passkeys SET counter = $2, device_type = $3, backed_up = $4, user_handle = $5, trusted_at = $6,
                                 last_used_at = $7, has_synced = $8, untried = FALSE WHERE id = $1",
            params![passkey.id, counter, device_type, flags.backed_up, handle, passkey.trusted_at, now, has_synced],
        )?;
        if passkey.other_credential_id.is_some() {
            let sql = "UPDATE passkeys SET credential_id = $2, other_credential_id = NULL WHERE id = $1";
            tx.write(sql, params![passkey.id, self.credential_id])?;
        }
        Ok((tx, passkey))
    }

    /// A passkey that has been copied once stays copied, whatever the app that holds it now says.
    fn has_synced(&self, stored: &Passkey) -> bool {
        stored.has_synced || self.flags.backup_eligible
    }

    fn judge_counter(&self, stored: &Passkey) -> Counter {
        trust::judge_counter(stored.counter, self.flags.counter, stored.device_type == DeviceType::Single)
    }

    fn warn_of_counter(&self, tx: &Tx, cx: &Context, passkey: &Passkey, verdict: Counter) -> Result<()> {
        let refused = verdict == Counter::Refused;
        let details = json!({
            "passkey_id": passkey.id, "name": passkey.name,
            "stored": passkey.counter, "received": self.flags.counter, "refused": refused,
        });
        audit::record(tx, cx, EventKind::CounterWarning, self.user.id, details)?;
        // A synced passkey may do this at every sign-in, so its owner is told once; a refusal, once a day.
        if passkey.counter_warning_at.is_some_and(|last| !refused || cx.now() < last + DAY) {
            return Ok(());
        }
        tx.write("UPDATE passkeys SET counter_warning_at = $2 WHERE id = $1", params![passkey.id, cx.now()])?;
        self.user.notify(tx, cx, notice(cx, if refused { "counter-refused" } else { "counter-flagged" }, passkey))
    }
}
