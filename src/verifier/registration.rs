//! Verifies the response to `navigator.credentials.create`.

use ciborium::Value as Cbor;
use serde_json::json;
use uuid::Uuid;
use webauthn_rs_core::internals::AuthenticatorData;
use webauthn_rs_core::proto::{
    AuthenticatorAttestationResponseRaw, COSEAlgorithm, RegisterPublicKeyCredential, Registration, RegistrationState,
};

use super::{
    Expected, Flags, RegistrationResponse, attestation, key, mismatch, refusal,
    tidy::{self, FLAGS_AT, Parts},
};
use crate::{
    base::{
        encoding::base64url,
        error::{Error, Result},
    },
    config::AuthenticatorPolicy,
};

const USER_PRESENT: u8 = 0x01;

pub struct Registered {
    pub credential_id: Vec<u8>,
    pub public_key: Vec<u8>,
    pub aaguid: Option<Uuid>,
    pub flags: Flags,
}

/// `conditional` must come from the stored ceremony, never from the response.
pub fn verify_registration(
    response: &RegistrationResponse,
    expected: &Expected,
    conditional: bool,
    policy: &AuthenticatorPolicy,
) -> Result<Registered> {
    let parts = tidy::split(&response.authenticator_data).ok_or_else(malformed)?;
    let mut registered = read_credential(&parts)?;
    expected.check_context("webauthn.create", &response.client_data, &response.authenticator_data)?;
    if registered.credential_id != response.credential_id {
        let (attested, claimed) = (base64url(&registered.credential_id), base64url(&response.credential_id));
        return Err(mismatch("credential id", &attested, &claimed));
    }
    key::check_public_key(&registered.public_key)?;

    // With no statement nothing is signed, so the library can be given tidy forms.
    let mut authenticator_data = parts.with_key(&key::tidy(parts.key)?);
    // A conditional create has no gesture, and the library has no way to allow that.
    if let Some(flags) = authenticator_data.get_mut(FLAGS_AT).filter(|_| conditional) {
        *flags |= USER_PRESENT;
    }
    let mut credential = RegisterPublicKeyCredential {
        id: String::new(),
        raw_id: response.credential_id.clone().into(),
        type_: "public-key".into(),
        response: AuthenticatorAttestationResponseRaw {
            attestation_object: without_statement(authenticator_data)?.into(),
            client_data_json: response.client_data.tidy().into(),
            transports: None,
        },
        extensions: Default::default(),
    };
    // No account is revealed by a failed registration, so its caller may read the cause.
    let told = |error: Error| Error::new(error.code, error.to_string());
    let (library, state) = (expected.library(), state(expected)?);
    library.register_credential(&credential, &state, None).map_err(refusal).map_err(told)?;

    if policy.wants_attestation() {
        let roots;
        (roots, registered.aaguid) = attestation::prepare(policy, &response.format, registered.aaguid)?;
        credential.response.attestation_object = response.attestation_object.clone().into();
        credential.response.client_data_json = response.client_data.raw.clone().into();
        library.register_credential(&credential, &state, Some(&roots)).map_err(attestation::refusal)?;
    }
    Ok(registered)
}

fn malformed() -> Error {
    Error::invalid("The authenticator data in `attestationObject` is malformed.")
}

fn read_credential(parts: &Parts) -> Result<Registered> {
    let data = AuthenticatorData::<Registration>::try_from(&*parts.with_key(parts.key)).map_err(|_| malformed())?;
    let attested = data.acd.as_ref().ok_or_else(malformed)?;
    Ok(Registered {
        credential_id: attested.credential_id.to_vec(),
        public_key: parts.key.to_vec(),
        aaguid: Some(Uuid::from_bytes(attested.aaguid)).filter(|aaguid| !aaguid.is_nil()),
        flags: Flags::of(&data),
    })
}

/// What a browser does when no attestation is wanted. Not all do, and the library refuses every TPM statement,
/// which would lock out Windows Hello.
fn without_statement(authenticator_data: Vec<u8>) -> Result<Vec<u8>> {
    let object = Cbor::Map(vec![
        ("fmt".into(), "none".into()),
        ("attStmt".into(), Cbor::Map(Vec::new())),
        ("authData".into(), Cbor::Bytes(authenticator_data)),
    ]);
    let mut bytes = Vec::new();
    ciborium::into_writer(&object, &mut bytes).map_err(Error::internal)?;
    Ok(bytes)
}

/// The library cannot offer `residentKey: preferred`, so we write the options and rebuild its state here.
fn state(expected: &Expected) -> Result<RegistrationState> {
    serde_json::from_value(json!({
        "policy": expected.policy(),
        "exclude_credentials": [],
        "challenge": base64url(expected.challenge),
        "credential_algorithms": [COSEAlgorithm::ES256, COSEAlgorithm::EDDSA, COSEAlgorithm::RS256],
        "require_resident_key": false,
        "authenticator_attachment": null,
        "extensions": {},
        "allow_synchronised_authenticators": true,
    }))
    .map_err(Error::internal)
}
