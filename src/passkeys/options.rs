//! The options that go to `navigator.credentials`, in WebAuthn's JSON form.

use serde::Serialize;
use utoipa::ToSchema;

use super::Passkey;
use crate::{
    accounts::User,
    base::encoding::Binary,
    config::{Config, Requirement},
    db::text_enum,
    verifier::ALGORITHMS,
};

const PUBLIC_KEY: &str = "public-key";

text_enum! {
    /// Which kind of authenticator the browser should offer first.
    pub enum Hint {
        SecurityKey = "security-key",
        ClientDevice = "client-device",
        Hybrid = "hybrid",
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CreationOptions {
    challenge: Binary,
    rp: RelyingParty,
    user: UserEntity,
    pub_key_cred_params: Vec<KeyParameters>,
    timeout: u64,
    exclude_credentials: Vec<Descriptor>,
    authenticator_selection: Selection,
    attestation: &'static str,
    extensions: Extensions,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    hints: Vec<Hint>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RequestOptions {
    challenge: Binary,
    rp_id: String,
    timeout: u64,
    allow_credentials: Vec<Descriptor>,
    user_verification: Requirement,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    hints: Vec<Hint>,
}

#[derive(Serialize, ToSchema)]
pub struct Descriptor {
    #[serde(rename = "type")]
    kind: &'static str,
    id: Binary,
    transports: Vec<String>,
}

#[derive(Serialize, ToSchema)]
struct RelyingParty {
    id: String,
    name: String,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct UserEntity {
    id: Binary,
    name: String,
    display_name: String,
}

#[derive(Serialize, ToSchema)]
struct KeyParameters {
    #[serde(rename = "type")]
    kind: &'static str,
    alg: i64,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Selection {
    resident_key: Requirement,
    require_resident_key: bool,
    user_verification: Requirement,
    #[serde(skip_serializing_if = "Option::is_none")]
    authenticator_attachment: Option<&'static str>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Extensions {
    cred_props: bool,
}

impl Descriptor {
    pub fn new(id: Vec<u8>, transports: Vec<String>) -> Self {
        Self { kind: PUBLIC_KEY, id: Binary(id), transports }
    }

    pub fn all(passkeys: Vec<Passkey>) -> Vec<Self> {
        let each_id = |Passkey { credential_id, other_credential_id, transports, .. }| {
            [credential_id].into_iter().chain(other_credential_id).map(move |id| Self::new(id.0, transports.clone()))
        };
        passkeys.into_iter().flat_map(each_id).collect()
    }
}

/// What the two kinds of options share.
pub struct Offer<'a> {
    pub config: &'a Config,
    pub challenge: [u8; 32],
    pub user_verification: Requirement,
    pub credentials: Vec<Descriptor>,
    pub hints: Option<Vec<Hint>>,
}

impl Offer<'_> {
    fn timeout(&self) -> u64 {
        self.config.challenge_ttl.as_millis().try_into().unwrap_or(u64::MAX)
    }

    pub fn into_request(self) -> RequestOptions {
        RequestOptions {
            challenge: Binary(self.challenge.to_vec()),
            rp_id: self.config.site.rp_id.clone(),
            timeout: self.timeout(),
            allow_credentials: self.credentials,
            user_verification: self.user_verification,
            hints: self.hints.unwrap_or_default(),
        }
    }

    pub fn into_creation(self, user: &User) -> CreationOptions {
        let (site, resident_key, timeout) = (&self.config.site, self.config.resident_key, self.timeout());
        let hints = self.hints.unwrap_or_default();
        // For browsers that predate hints. It binds, so it is set only where it rules out no hint.
        let authenticator_attachment = match hints.iter().filter(|hint| **hint == Hint::ClientDevice).count() {
            _ if hints.is_empty() => None,
            0 => Some("cross-platform"),
            count => (count == hints.len()).then_some("platform"),
        };
        CreationOptions {
            challenge: Binary(self.challenge.to_vec()),
            rp: RelyingParty { id: site.rp_id.clone(), name: site.name.clone() },
            user: UserEntity {
                id: Binary(user.user_handle.clone()),
                name: user.label(),
                display_name: user.display_name(),
            },
            pub_key_cred_params: ALGORITHMS.map(|alg| KeyParameters { kind: PUBLIC_KEY, alg }).into(),
            timeout,
            exclude_credentials: self.credentials,
            authenticator_selection: Selection {
                resident_key,
                require_resident_key: resident_key == Requirement::Required,
                user_verification: self.user_verification,
                authenticator_attachment,
            },
            attestation: if self.config.authenticators.wants_attestation() { "direct" } else { "none" },
            extensions: Extensions { cred_props: true },
            hints,
        }
    }
}
