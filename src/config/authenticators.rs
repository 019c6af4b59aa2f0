//! A company's limits on which authenticators may be used. All are off by default.

use uuid::Uuid;

use super::Source;
use crate::base::{
    error::{Error, Result},
    pem,
};

#[derive(Default)]
pub struct AuthenticatorPolicy {
    pub device_bound_only: bool,
    /// Each as PEM. With any, a new passkey must have an attestation that chains to one.
    pub attestation_roots: Vec<Vec<u8>>,
    pub allowed_aaguids: Vec<Uuid>,
}

impl AuthenticatorPolicy {
    pub fn read(source: &Source) -> Result<Self> {
        let policy = Self {
            device_bound_only: source.switch("device_bound_only")?,
            attestation_roots: source
                .optional("attestation_roots", |path| pem::certificates(path.as_ref()))?
                .unwrap_or_default(),
            allowed_aaguids: source
                .list("allowed_aaguids", |text| text.parse().map_err(|_| format!("{text} is not a UUID")))?,
        };
        if !policy.allowed_aaguids.is_empty() && !policy.wants_attestation() {
            return Err(Error::invalid(
                "KEYTURN_ALLOWED_AAGUIDS needs KEYTURN_ATTESTATION_ROOTS: unattested, an AAGUID is only a claim.",
            ));
        }
        Ok(policy)
    }

    pub fn wants_attestation(&self) -> bool {
        !self.attestation_roots.is_empty()
    }
}
