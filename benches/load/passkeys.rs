//! Numbered accounts with an ES256 passkey and a password each.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use openssl::{
    bn::BigNumContext,
    ec::{EcGroup, EcKey, PointConversionForm},
    ecdsa::EcdsaSig,
    nid::Nid,
    pkey::Private,
    sha::sha256,
};
use serde_json::{Value, json};

use crate::{Client, Result};

/// Accounts share these key pairs, which gains the server nothing: it keeps no key between sign-ins.
const KEY_PAIRS: usize = 1000;
const PASSWORD_HASH: &str = "$2b$04$KeyturnFixtureSalt012ua0lZqZGZv8CIle0V9358y90xjUFB9p.";
/// Present, verified, and synced; then a counter of 0.
const FLAGS_AND_COUNTER: [u8; 5] = [0x1d, 0, 0, 0, 0];

pub struct Passkeys {
    /// Each private key with its COSE public key.
    pairs: Vec<(EcKey<Private>, String)>,
    scattered: bool,
}

fn b64(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

/// Scattered over the index, as real ones are.
fn derived(kind: &str, account: u32) -> String {
    b64(sha256(format!("{kind} {account}").as_bytes()))
}

impl Passkeys {
    pub fn new(scattered: bool) -> Result<Self> {
        let (group, mut scratch) = (EcGroup::from_curve_name(Nid::X9_62_PRIME256V1)?, BigNumContext::new()?);
        let pair = |_| {
            let key = EcKey::generate(&group)?;
            let point = key.public_key().to_bytes(&group, PointConversionForm::UNCOMPRESSED, &mut scratch)?;
            let (x, y) = point[1..].split_at(32);
            Ok((key, b64([b"\xa5\x01\x02\x03\x26\x20\x01\x21\x58\x20", x, b"\x22\x58\x20", y].concat())))
        };
        Ok(Self { pairs: (0..KEY_PAIRS).map(pair).collect::<Result<_>>()?, scattered })
    }

    /// A line of the import format.
    pub fn record(&self, account: u32) -> Value {
        let passkey = json!({
            "credential_id": derived("id", account), "user_handle": derived("handle", account),
            "public_key": self.pairs[account as usize % KEY_PAIRS].1, "device_type": "multiDevice", "backed_up": true,
        });
        let name = |kind, length| {
            if self.scattered { derived(kind, account)[..length].to_owned() } else { account.to_string() }
        };
        json!({
            "email": format!("user{}@example.com", name("address", 12)), "email_verified": true, "external_id": name("old id", 36),
            "password_hash": PASSWORD_HASH, "passkeys": [passkey],
        })
    }

    /// A whole usernameless ceremony. Gives the session cookie.
    pub fn sign_in(&self, client: &mut Client, account: u32) -> Result<String> {
        let options: Value = serde_json::from_slice(&client.post("/webauthn/login/begin", "", "{}")?.body)?;
        let client_data =
            json!({ "type": "webauthn.get", "challenge": options["challenge"], "origin": client.origin }).to_string();
        let data = [&sha256(b"localhost")[..], &FLAGS_AND_COUNTER].concat();
        let digest = sha256(&[&data[..], &sha256(client_data.as_bytes())].concat());
        let signature = EcdsaSig::sign(&digest, &self.pairs[account as usize % KEY_PAIRS].0)?.to_der()?;
        let response = json!({
            "clientDataJSON": b64(client_data), "authenticatorData": b64(data), "signature": b64(signature),
            "userHandle": derived("handle", account),
        });
        let id = derived("id", account);
        let credential = json!({ "id": id, "rawId": id, "type": "public-key", "response": response });
        Ok(client.post("/webauthn/login/finish", "", &credential.to_string())?.cookie.ok_or("no session was opened")?)
    }
}
