//! Attestation, for a server whose policy asks for it.

use uuid::Uuid;
use webauthn_rs_core::{error::WebauthnError, proto::AttestationCaList};

use crate::{
    base::{
        error::{Code, Error, Result},
        text,
    },
    config::AuthenticatorPolicy,
};

/// The statement formats that the library can verify. It refuses every `tpm` and `android-safetynet` one.
const FORMATS: [&str; 4] = ["packed", "fido-u2f", "apple", "android-key"];

fn not_allowed(detail: String) -> Error {
    Error::new(Code::AuthenticatorNotAllowed, detail)
}

/// Checks what can be told before verifying, and gives the roots to verify against and the AAGUID that will then
/// have been proved.
pub fn prepare(
    policy: &AuthenticatorPolicy,
    format: &str,
    claimed: Option<Uuid>,
) -> Result<(AttestationCaList, Option<Uuid>)> {
    if !FORMATS.contains(&format) {
        let (expected, received) = (FORMATS.join(", "), text::excerpt(format, 40));
        return Err(not_allowed(format!("Wrong attestation format: expected one of {expected}, received {received}.")));
    }
    // A U2F signature does not cover the AAGUID, so there it could be anything.
    let aaguid = claimed.filter(|_| format != "fido-u2f");
    if !policy.allowed_aaguids.is_empty() && !policy.allowed_aaguids.contains(&aaguid.unwrap_or_default()) {
        return Err(not_allowed(format!("The authenticator's AAGUID, {}, is not listed.", aaguid.unwrap_or_default())));
    }
    let mut roots = AttestationCaList::default();
    for pem in &policy.attestation_roots {
        roots.union(&AttestationCaList::try_from(pem.as_slice()).map_err(Error::internal)?);
    }
    Ok((roots, aaguid))
}

/// For a response that passes without its statement, and fails with it.
pub fn refusal(error: WebauthnError) -> Error {
    not_allowed(match error {
        WebauthnError::AttestationNotVerifiable | WebauthnError::AttestationChainNotTrusted(_) => {
            "The attestation does not chain to a configured root.".into()
        }
        other => format!("The attestation statement is not valid: {other}."),
    })
}
