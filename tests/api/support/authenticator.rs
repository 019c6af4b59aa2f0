//! A passkey in software. Its fields are what it will claim, so a test can make it claim anything.

use ciborium::Value as Cbor;
use openssl::{
    bn::BigNumContext,
    ec::{EcGroup, EcKey, PointConversionForm},
    hash::MessageDigest,
    nid::Nid,
    pkey::{PKey, Private},
    rsa::Rsa,
    sha::sha256,
    sign::Signer,
};

use super::{Json, ORIGIN, Value, b64, json};

pub const UP: u8 = 0x01;
pub const UV: u8 = 0x04;
pub const BE: u8 = 0x08;
pub const BS: u8 = 0x10;
const AT: u8 = 0x40;
const ED: u8 = 0x80;

#[derive(Clone)]
pub struct Key {
    pub id: Vec<u8>,
    pub private: PKey<Private>,
    pub cose: Vec<u8>,
    pub flags: u8,
    pub counter: u32,
    pub aaguid: [u8; 16],
    pub user_handle: Value,
    pub transports: Value,
    /// CBOR that ends the authenticator data.
    pub extensions: Vec<u8>,
    pub rp_id: Option<&'static str>,
    /// Laid over the usual client data.
    pub client_data: Value,
    pub client_data_prefix: &'static str,
    pub attestation: Option<Attestation>,
}

/// A statement in the form of `packed`, under any name. With no certificate it is self-attestation.
#[derive(Clone)]
pub struct Attestation {
    pub format: &'static str,
    pub signer: PKey<Private>,
    pub certificate: Option<openssl::x509::X509>,
}

pub fn cbor(entries: Vec<(Cbor, Cbor)>) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(&Cbor::Map(entries), &mut bytes).unwrap();
    bytes
}

fn sign(key: &PKey<Private>, message: &[u8]) -> Vec<u8> {
    let signer = match key.id() {
        openssl::pkey::Id::ED25519 => Signer::new_without_digest(key),
        _ => Signer::new(MessageDigest::sha256(), key),
    };
    signer.unwrap().sign_oneshot_to_vec(message).unwrap()
}

impl Key {
    fn of(private: PKey<Private>, fields: Vec<(i64, Cbor)>) -> Self {
        Self {
            id: rand::random::<[u8; 32]>().to_vec(),
            private,
            cose: cbor(fields.into_iter().map(|(label, value)| (label.into(), value)).collect()),
            flags: UP | UV | BE | BS,
            counter: 0,
            aaguid: [0; 16],
            user_handle: Value::Null,
            transports: json!(["internal", "hybrid"]),
            extensions: Vec::new(),
            rp_id: None,
            client_data: json!({}),
            client_data_prefix: "",
            attestation: None,
        }
    }

    /// ES256, synced, and verifying its user.
    pub fn new() -> Self {
        let group = EcGroup::from_curve_name(Nid::X9_62_PRIME256V1).unwrap();
        let key = EcKey::generate(&group).unwrap();
        let point =
            key.public_key().to_bytes(&group, PointConversionForm::UNCOMPRESSED, &mut BigNumContext::new().unwrap());
        let (x, y) = point.as_ref().unwrap()[1..].split_at(32);
        let fields = vec![(1, 2.into()), (3, (-7).into()), (-1, 1.into()), (-2, x.into()), (-3, y.into())];
        Self::of(key.try_into().unwrap(), fields)
    }

    pub fn ed25519() -> Self {
        let key = PKey::generate_ed25519().unwrap();
        let x = key.raw_public_key().unwrap();
        Self::of(key, vec![(1, 1.into()), (3, (-8).into()), (-1, 6.into()), (-2, x.into())])
    }

    pub fn rs256() -> Self {
        Self::rsa_of(2048)
    }

    pub fn rsa_of(bits: u32) -> Self {
        let key = Rsa::generate(bits).unwrap();
        let fields =
            vec![(1, 3.into()), (3, (-257).into()), (-1, key.n().to_vec().into()), (-2, key.e().to_vec().into())];
        Self::of(key.try_into().unwrap(), fields)
    }

    pub fn with_flags(&self, flags: u8) -> Self {
        Self { flags, ..self.clone() }
    }

    pub fn with_counter(&self, counter: u32) -> Self {
        Self { counter, ..self.clone() }
    }

    pub fn with_handle(&self, user_handle: Value) -> Self {
        Self { user_handle, ..self.clone() }
    }

    pub fn with_client_data(&self, client_data: Value) -> Self {
        Self { client_data, ..self.clone() }
    }

    fn client_data(&self, kind: &str, options: &Value) -> String {
        let mut data = json!({ "type": kind, "challenge": options["challenge"], "origin": ORIGIN });
        data.as_object_mut().unwrap().extend(self.client_data.as_object().unwrap().clone());
        format!("{}{data}", self.client_data_prefix)
    }

    fn authenticator_data(&self, rp_id: &Value, more_flags: u8) -> Vec<u8> {
        let rp_id = self.rp_id.unwrap_or(rp_id.text());
        [&sha256(rp_id.as_bytes())[..], &[self.flags | more_flags], &self.counter.to_be_bytes()].concat()
    }

    fn credential(&self, response: Value) -> Value {
        json!({ "id": b64(&self.id), "rawId": b64(&self.id), "type": "public-key", "response": response })
    }

    pub fn create(&mut self, options: &Value) -> Value {
        self.user_handle = options["user"]["id"].clone();
        let head = self.authenticator_data(&options["rp"]["id"], if self.extensions.is_empty() { AT } else { AT | ED });
        let length = (self.id.len() as u16).to_be_bytes();
        let data = [&head[..], &self.aaguid, &length, &self.id, &self.cose, &self.extensions].concat();
        let (format, mut statement) =
            (self.attestation.as_ref().map_or("none", |attestation| attestation.format), Vec::new());
        if let Some(Attestation { signer, certificate, .. }) = &self.attestation {
            let message = [&data[..], &sha256(self.client_data("webauthn.create", options).as_bytes())].concat();
            statement = vec![("alg".into(), (-7).into()), ("sig".into(), sign(signer, &message).into())];
            statement.extend(
                certificate.iter().map(|leaf| ("x5c".into(), Cbor::Array(vec![leaf.to_der().unwrap().into()]))),
            );
        }
        let object = vec![
            ("fmt".into(), format.into()),
            ("attStmt".into(), Cbor::Map(statement)),
            ("authData".into(), data.into()),
        ];
        self.credential(json!({
            "clientDataJSON": b64(self.client_data("webauthn.create", options)),
            "attestationObject": b64(cbor(object)),
            "transports": self.transports,
        }))
    }

    pub fn get(&self, options: &Value) -> Value {
        let head = self.authenticator_data(&options["rpId"], if self.extensions.is_empty() { 0 } else { ED });
        let (client_data, data) = (self.client_data("webauthn.get", options), [head, self.extensions.clone()].concat());
        self.credential(json!({
            "clientDataJSON": b64(&client_data),
            "authenticatorData": b64(&data),
            "signature": b64(sign(&self.private, &[&data[..], &sha256(client_data.as_bytes())].concat())),
            "userHandle": self.user_handle,
        }))
    }

    /// As an entry of `passkeys` in the import format.
    pub fn record(&self) -> Value {
        json!({ "credential_id": b64(&self.id), "public_key": b64(&self.cose), "user_handle": self.user_handle })
    }
}
