//! The only module that names `webauthn-rs-core`. The library does the verifying; this adapts it to real
//! authenticators, and reports each refusal with what was expected and what was received.

mod assertion;
mod attestation;
mod key;
mod registration;
mod response;
mod tidy;

use std::time::Duration;

pub use assertion::verify_assertion;
pub use key::{ALGORITHMS, check_public_key};
pub use registration::{Registered, verify_registration};
use response::ClientData;
pub use response::{AssertionJson, AssertionResponse, RegistrationJson, RegistrationResponse, SignInJson};
use sha2::{Digest, Sha256};
pub use tidy::attested_in;
use webauthn_rs_core::{
    WebauthnCore,
    error::WebauthnError,
    internals::AuthenticatorData,
    proto::{Ceremony, UserVerificationPolicy},
};

use crate::base::{
    encoding::base64url,
    error::{Code, Error, Result},
    text,
};

pub const LONGEST_CREDENTIAL_ID: usize = 1023;

/// What the server asked for.
pub struct Expected<'a> {
    pub rp_id: &'a str,
    pub origins: &'a [String],
    pub challenge: &'a [u8],
    pub require_user_verification: bool,
}

/// What the authenticator reported of itself.
#[derive(Clone, Copy, Debug)]
pub struct Flags {
    pub user_verified: bool,
    pub backup_eligible: bool,
    pub backed_up: bool,
    pub counter: u32,
}

impl Flags {
    fn of<T: Ceremony>(data: &AuthenticatorData<T>) -> Self {
        Self {
            user_verified: data.user_verified,
            backup_eligible: data.backup_eligible,
            backed_up: data.backup_state,
            counter: data.counter,
        }
    }
}

/// For faults that do not depend on any account, and so can be told to the caller.
fn mismatch(what: &str, expected: &str, received: &str) -> Error {
    let received = text::excerpt(received, 200);
    Error::new(Code::VerificationFailed, format!("Wrong {what}: expected {expected}, received {received}."))
}

impl Expected<'_> {
    /// The library checks most of this again, but says only that it failed, and ignores frames at sign-in.
    fn check_context(&self, kind: &str, client: &ClientData, authenticator_data: &[u8]) -> Result<()> {
        if client.kind != kind {
            return Err(mismatch("type", kind, &client.kind));
        }
        if *client.challenge != *self.challenge {
            return Err(mismatch("challenge", &base64url(self.challenge), &base64url(&*client.challenge)));
        }
        if client.cross_origin == Some(true) || client.top_origin.is_some() {
            return Err(Code::CrossOrigin.into());
        }
        if !self.origins.contains(&client.origin) {
            // The list itself is for the log: it may name hosts that strangers should not learn of.
            let cause = mismatch("origin", &self.origins.join(" or "), &client.origin);
            return Err(mismatch("origin", "one that this server lists", &client.origin).because(cause));
        }
        let (expected, received) = (Sha256::digest(self.rp_id), authenticator_data.get(..32).unwrap_or_default());
        if *received != *expected {
            let expected = format!("{} (for {})", hex::encode(expected), self.rp_id);
            return Err(mismatch("RP ID hash", &expected, &hex::encode(received)));
        }
        Ok(())
    }

    fn policy(&self) -> UserVerificationPolicy {
        match self.require_user_verification {
            true => UserVerificationPolicy::Required,
            false => UserVerificationPolicy::Preferred,
        }
    }

    fn library(&self) -> WebauthnCore {
        let origins = self.origins.iter().filter_map(|origin| origin.parse().ok()).collect();
        // The name and time-out go only into options, which we write ourselves.
        WebauthnCore::new_unsafe_experts_only("", self.rp_id, origins, Duration::ZERO, Some(false), Some(false))
    }
}

/// The library's verdict in plain words, for the log alone.
fn refusal(error: WebauthnError) -> Error {
    Code::VerificationFailed.because(match error {
        WebauthnError::UserNotPresent => "Wrong flags: expected user presence (UP=1), received UP=0.".into(),
        WebauthnError::UserNotVerified => "Wrong flags: expected user verification (UV=1), received UV=0.".into(),
        WebauthnError::CredentialMayNotBeHardwareBound => {
            "Wrong flags: expected BS=0 from a passkey that cannot be backed up (BE=0), received BS=1.".into()
        }
        WebauthnError::AuthenticationFailure | WebauthnError::OpenSSLError(_) => {
            "The signature does not match the passkey's public key.".into()
        }
        other => format!("{other}."),
    })
}
