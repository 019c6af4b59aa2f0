//! The browser's JSON, read leniently: clients differ on encodings, nulls and extra fields.

use ciborium::Value as Cbor;
use serde::Deserialize;
use serde_json::Value;
use utoipa::ToSchema;
use webauthn_rs_core::{internals::AuthenticatorData, proto::Authentication};

use super::{
    Flags, LONGEST_CREDENTIAL_ID,
    tidy::{self, first_cbor_item},
};
use crate::base::{
    encoding::Binary,
    error::{Error, Result},
};

/// The result of `navigator.credentials.create`, as its `toJSON` gives it.
#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RegistrationJson {
    #[serde(flatten)]
    credential: CredentialJson,
    response: AttestationFields,
    #[schema(value_type = Option<Object>)]
    client_extension_results: Option<Value>,
}

/// The result of `navigator.credentials.get`, as its `toJSON` gives it.
#[derive(Deserialize, ToSchema)]
pub struct AssertionJson {
    #[serde(flatten)]
    credential: CredentialJson,
    response: AssertionFields,
}

/// The same, with the one field that a sign-in may have beside it.
#[derive(Deserialize, ToSchema)]
pub struct SignInJson {
    #[serde(flatten)]
    credential: CredentialJson,
    response: AssertionFields,
    /// For a passkey that does not verify its user, on an account that answers `totp_required`. Begin again to give it.
    totp: Option<String>,
}

impl SignInJson {
    pub fn split(self) -> (AssertionJson, Option<String>) {
        (AssertionJson { credential: self.credential, response: self.response }, self.totp)
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CredentialJson {
    id: Option<Binary>,
    raw_id: Option<Binary>,
    #[serde(rename = "type")]
    kind: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct AttestationFields {
    #[serde(rename = "clientDataJSON")]
    client_data_json: Binary,
    attestation_object: Binary,
    /// A hint, so what is not a list of texts is dropped.
    #[schema(value_type = Option<Vec<String>>)]
    transports: Option<Value>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct AssertionFields {
    #[serde(rename = "clientDataJSON")]
    client_data_json: Binary,
    authenticator_data: Binary,
    signature: Binary,
    user_handle: Option<Binary>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ClientData {
    #[serde(rename = "type")]
    pub kind: String,
    pub challenge: Binary,
    pub origin: String,
    pub cross_origin: Option<bool>,
    pub top_origin: Option<String>,
    /// The bytes that were signed.
    #[serde(skip)]
    pub raw: Vec<u8>,
}

/// Well formed, not yet verified.
pub struct RegistrationResponse {
    pub client_data: ClientData,
    pub transports: Vec<String>,
    pub discoverable: Option<bool>,
    pub(super) credential_id: Vec<u8>,
    pub(super) attestation_object: Vec<u8>,
    pub(super) format: String,
    pub(super) authenticator_data: Vec<u8>,
}

/// Well formed, not yet verified.
pub struct AssertionResponse {
    pub client_data: ClientData,
    pub credential_id: Vec<u8>,
    pub user_handle: Option<Vec<u8>>,
    pub(super) authenticator_data: Vec<u8>,
    pub(super) tidy_authenticator_data: Vec<u8>,
    pub(super) flags: Flags,
    pub(super) signature: Vec<u8>,
}

impl RegistrationJson {
    pub fn decode(self) -> Result<RegistrationResponse> {
        let object = first_cbor_item(&mut &*self.response.attestation_object).and_then(|item| item.into_map().ok());
        // A field that is there twice is refused, or the library might attest one copy while we stored the other.
        let field = |wanted| {
            let mut found = object.iter().flatten().filter(|(name, _)| name.as_text() == Some(wanted));
            found.next().filter(|_| found.next().is_none()).map(|(_, value)| value)
        };
        let (format, authenticator_data) =
            (field("fmt").and_then(Cbor::as_text), field("authData").and_then(Cbor::as_bytes));
        let (format, authenticator_data) = format
            .zip(authenticator_data)
            .ok_or_else(|| Error::invalid("`attestationObject` is not a CBOR map with `fmt` and `authData`."))?;
        let transports = self.response.transports.iter().filter_map(Value::as_array).flatten();
        Ok(RegistrationResponse {
            format: format.to_owned(),
            attestation_object: self.response.attestation_object.0.clone(),
            credential_id: self.credential.id()?,
            client_data: ClientData::decode(self.response.client_data_json)?,
            authenticator_data: authenticator_data.clone(),
            transports: transports.filter_map(Value::as_str).map(str::to_owned).collect(),
            discoverable: self.client_extension_results.and_then(|results| results.pointer("/credProps/rk")?.as_bool()),
        })
    }
}

impl AssertionJson {
    pub fn decode(self) -> Result<AssertionResponse> {
        let AssertionFields { client_data_json, authenticator_data, signature, user_handle } = self.response;
        let malformed = || Error::invalid("`authenticatorData` is malformed.");
        let tidy_authenticator_data =
            tidy::split(&authenticator_data).map(|parts| parts.with_key(parts.key)).ok_or_else(malformed)?;
        let parsed = AuthenticatorData::<Authentication>::try_from(&*tidy_authenticator_data);
        Ok(AssertionResponse {
            credential_id: self.credential.id()?,
            client_data: ClientData::decode(client_data_json)?,
            flags: Flags::of(&parsed.map_err(|_| malformed())?),
            tidy_authenticator_data,
            authenticator_data: authenticator_data.0,
            signature: signature.0,
            // Safari sends an empty handle where other browsers send none.
            user_handle: user_handle.map(|handle| handle.0).filter(|handle| !handle.is_empty()),
        })
    }
}

impl CredentialJson {
    fn id(self) -> Result<Vec<u8>> {
        if self.kind != "public-key" {
            return Err(Error::invalid("`type` must be `public-key`."));
        }
        let id = match (self.id, self.raw_id) {
            (Some(id), Some(raw_id)) if id != raw_id => return Err(Error::invalid("`id` and `rawId` differ.")),
            (id, raw_id) => raw_id.or(id).unwrap_or_default().0,
        };
        if !(1..=LONGEST_CREDENTIAL_ID).contains(&id.len()) {
            return Err(Error::invalid(format!("`id` must have 1 to {LONGEST_CREDENTIAL_ID} bytes.")));
        }
        Ok(id)
    }
}

impl ClientData {
    pub(super) fn tidy(&self) -> Vec<u8> {
        tidy::client_data(&self.kind, &self.challenge, &self.origin)
    }

    fn decode(Binary(raw): Binary) -> Result<Self> {
        let fields: Self = serde_json::from_slice(raw.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&raw))
            .map_err(|error| Error::invalid(format!("`clientDataJSON` is malformed: {error}.")))?;
        Ok(Self { raw, ..fields })
    }
}
