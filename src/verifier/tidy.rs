//! The forms that the library can read, of data that real clients write more freely.

use ciborium::Value as Cbor;
use serde_json::json;

use super::Flags;
use crate::base::encoding::base64url;

/// Authenticator data: RP ID hash (32), flags (1), counter (4), and at registration AAGUID (16), id length (2), id, key.
pub const FLAGS_AT: usize = 32;
const HEAD: usize = 37;
const CREDENTIAL_ID_AT: usize = 55;
const HAS_CREDENTIAL: u8 = 0x40;
const HAS_EXTENSIONS: u8 = 0x80;
const DEEPEST_CBOR: usize = 16;

/// Reads one item and leaves `bytes` at what follows it.
pub fn first_cbor_item(bytes: &mut &[u8]) -> Option<Cbor> {
    ciborium::de::from_reader_with_recursion_limit(bytes, DEEPEST_CBOR).ok()
}

/// Only what is checked: a byte order mark, or a `tokenBinding` that is text, would be refused.
pub fn client_data(kind: &str, challenge: &[u8], origin: &str) -> Vec<u8> {
    json!({ "type": kind, "challenge": base64url(challenge), "origin": origin }).to_string().into_bytes()
}

/// Authenticator data without its extension outputs, which we never read, and which may be of any type.
pub struct Parts<'a> {
    pub before_key: Vec<u8>,
    /// Empty at sign-in.
    pub key: &'a [u8],
}

pub fn split(data: &[u8]) -> Option<Parts<'_>> {
    let flags = *data.get(FLAGS_AT)?;
    let key_at = match flags & HAS_CREDENTIAL {
        0 => HEAD,
        _ => CREDENTIAL_ID_AT + usize::from(u16::from_be_bytes(*data.get(..CREDENTIAL_ID_AT)?.last_chunk()?)),
    };
    let (before_key, key_and_more) = data.split_at_checked(key_at)?;
    let mut more = key_and_more;
    if flags & HAS_CREDENTIAL != 0 {
        first_cbor_item(&mut more)?;
    }
    let key = key_and_more.strip_suffix(more)?;
    if flags & HAS_EXTENSIONS != 0 {
        first_cbor_item(&mut more)?;
    }
    let mut before_key = before_key.to_vec();
    *before_key.get_mut(FLAGS_AT)? &= !HAS_EXTENSIONS;
    Some(Parts { before_key, key })
}

impl Parts<'_> {
    pub fn with_key(&self, key: &[u8]) -> Vec<u8> {
        [&self.before_key, key].concat()
    }
}

/// What an attestation object says of its credential. Nothing in it has been verified.
pub struct Attested {
    pub rp_id_hash: [u8; 32],
    pub flags: Flags,
    pub aaguid: [u8; 16],
    pub credential_id: Vec<u8>,
    pub public_key: Vec<u8>,
}

/// For a system that kept the browser's answer whole.
pub fn attested_in(mut attestation_object: &[u8]) -> Option<Attested> {
    let entries = first_cbor_item(&mut attestation_object)?.into_map().ok()?;
    let data = entries.iter().find(|(name, _)| name.as_text() == Some("authData"))?.1.as_bytes()?;
    let Parts { before_key, key } = split(data)?;
    let (rp_id_hash, rest) = before_key.split_first_chunk()?;
    let ([flags, counter @ ..], rest) = rest.split_first_chunk::<5>()?;
    let [user_verified, backup_eligible, backed_up] = [0x04, 0x08, 0x10].map(|bit| flags & bit != 0);
    Some(Attested {
        rp_id_hash: *rp_id_hash,
        flags: Flags { user_verified, backup_eligible, backed_up, counter: u32::from_be_bytes(*counter) },
        aaguid: *rest.first_chunk()?,
        credential_id: before_key.get(CREDENTIAL_ID_AT..)?.to_vec(),
        public_key: key.to_vec(),
    })
}
