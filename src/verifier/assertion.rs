//! Verifies the response to `navigator.credentials.get`.

use serde_json::json;
use webauthn_rs_core::proto::{
    AttestationFormat, AuthenticationState, AuthenticatorAssertionResponseRaw, Credential, ParsedAttestation,
    PublicKeyCredential, RegisteredExtensions, UserVerificationPolicy,
};
use webauthn_rs_core::{crypto::compute_sha256, error::WebauthnError};

use super::{AssertionResponse, Expected, Flags, key, refusal};
use crate::base::{
    encoding::base64url,
    error::{Error, Result},
};

/// Leaves the user handle, the counter and changes of backup state for the caller to judge.
pub fn verify_assertion(response: &AssertionResponse, expected: &Expected, public_key: &[u8]) -> Result<Flags> {
    expected.check_context("webauthn.get", &response.client_data, &response.authenticator_data)?;
    let stored = Credential {
        cred_id: response.credential_id.clone().into(),
        cred: key::library_key(public_key)?,
        // The library refuses any counter that does not rise, which synced passkeys cannot promise.
        counter: 0,
        // It would refuse UV=0 after a registration with UV=1, as from a laptop with its lid shut.
        user_verified: false,
        registration_policy: UserVerificationPolicy::Preferred,
        // It would refuse a changed BE flag, which real providers send. BS=1 with BE=0 stays refused.
        backup_eligible: response.flags.backup_eligible,
        backup_state: response.flags.backed_up,
        transports: None,
        extensions: RegisteredExtensions::none(),
        attestation: ParsedAttestation::default(),
        attestation_format: AttestationFormat::None,
    };
    let mut state: AuthenticationState = serde_json::from_value(json!({
        "credentials": [],
        "policy": expected.policy(),
        "challenge": base64url(expected.challenge),
        "appid": null,
        "allow_backup_eligible_upgrade": false,
    }))
    .map_err(Error::internal)?;
    state.set_allowed_credentials(vec![stored]);

    let mut credential = PublicKeyCredential {
        id: String::new(),
        raw_id: response.credential_id.clone().into(),
        type_: "public-key".into(),
        response: AuthenticatorAssertionResponseRaw {
            authenticator_data: response.authenticator_data.clone().into(),
            client_data_json: response.client_data.raw.clone().into(),
            signature: response.signature.clone().into(),
            user_handle: None,
        },
        extensions: Default::default(),
    };
    let library = expected.library();
    match library.authenticate_credential(&credential, &state) {
        Err(WebauthnError::ParseJSONFailure(_) | WebauthnError::ParseNOMFailure) => {}
        verdict => return verdict.map(|_| response.flags).map_err(refusal),
    }

    // It cannot read what was signed. So it judges the tidy form, in which all must pass but the signature, which is
    // its last check; and then the signature, over what was sent.
    credential.response.authenticator_data = response.tidy_authenticator_data.clone().into();
    credential.response.client_data_json = response.client_data.tidy().into();
    match library.authenticate_credential(&credential, &state) {
        Ok(_) | Err(WebauthnError::AuthenticationFailure) => {}
        Err(error) => return Err(refusal(error)),
    }
    let signed = [&response.authenticator_data[..], &compute_sha256(&response.client_data.raw)].concat();
    match key::library_key(public_key)?.verify_signature(&response.signature, &signed) {
        Ok(true) => Ok(response.flags),
        other => Err(refusal(other.err().unwrap_or(WebauthnError::AuthenticationFailure))),
    }
}
