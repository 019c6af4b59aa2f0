//! What an import reads and an export writes. An `AccountRecord` serialises to one line of our JSON Lines format.

use std::fmt;
use std::sync::Arc;

use jiff::Timestamp;
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Map, Value};
use uuid::Uuid;

use crate::base::encoding::base64url;
use crate::passwords::{Hash, HashError};
use crate::second_factor::totp::Totp;

/// `None` means that the source does not say.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AccountRecord {
    /// Set only by our own export. Another system's id is the `external_id`.
    pub id: Option<Uuid>,
    pub email: Option<String>,
    pub email_verified: bool,
    /// The source says that it has no address, or none that is verified.
    pub doubts_email: bool,
    pub username: Option<String>,
    pub name: Option<String>,
    pub given_name: Option<String>,
    pub family_name: Option<String>,
    pub external_id: Option<String>,
    pub groups: Option<Vec<String>>,
    pub claims: Option<Map<String, Value>>,
    pub disabled: Option<bool>,
    pub protection: Option<String>,
    pub user_handle: Option<Vec<u8>>,
    pub locale: Option<String>,
    pub password_hash: Option<String>,
    /// The source has a place for a password, and this account has none in it.
    pub has_no_password: bool,
    /// And marks it as one that no password may open.
    pub refuses_passwords: bool,
    pub second_factor: SecondFactor,
    pub created_at: Option<Timestamp>,
    pub last_sign_in_at: Option<Timestamp>,
    pub passkeys: Vec<PasskeyRecord>,
    pub identities: Vec<IdentityRecord>,
    /// What was left out of it, and why.
    pub losses: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize)]
pub struct IdentityRecord {
    pub provider: String,
    pub subject: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SecondFactor {
    pub secrets: Vec<Totp>,
    /// Whether the old system asks for one.
    pub is_enabled: Option<bool>,
    /// The source lists them all, so that no secret means none.
    pub is_complete: bool,
    /// The old system takes one of the account's passkeys as its second factor.
    pub is_a_passkey: bool,
    /// Why one cannot be carried.
    pub lost: Option<String>,
}

/// `None` means that the source does not say.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PasskeyRecord {
    pub credential_id: Vec<u8>,
    /// A COSE key.
    pub public_key: Vec<u8>,
    pub user_handle: Option<Vec<u8>>,
    pub counter: u32,
    pub transports: Vec<String>,
    pub multi_device: Option<bool>,
    pub backed_up: Option<bool>,
    pub name: Option<String>,
    pub aaguid: Option<Uuid>,
    pub rp_id: Option<String>,
    pub rp_id_hash: Option<[u8; 32]>,
    pub trusted: Option<bool>,
    pub trusted_at: Option<Timestamp>,
    pub created_at: Option<Timestamp>,
    pub last_used_at: Option<Timestamp>,
    /// For one with a row of its own, which can be bad while its account loads.
    pub place: Option<Place>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    Account(Extent, Box<AccountRecord>),
    /// Left out on purpose, and why. Not an error.
    Skipped(Who, String),
    /// A row that cannot be read, and the cause.
    Bad(Extent, Who, String),
}

/// How much of an account a record is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Whole,
    /// Passwords, passkeys and the like, without their account's own row.
    Parts,
    /// The old system has deleted it, and keeps the row.
    Deleted,
}

/// Whom a message is about.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Who {
    pub external_id: Option<String>,
    pub email: Option<String>,
    pub username: Option<String>,
}

impl Who {
    /// For a row that could not be read, where shifted columns can put a hash anywhere.
    pub fn without_secrets(self) -> Self {
        let is_harmless = |text: &String| !text.contains('$') && text.len() <= 255;
        let is_no_hash = |text: &String| is_harmless(text) && matches!(Hash::parse(text), Err(HashError::Unrecognized));
        Self {
            external_id: self.external_id.filter(is_no_hash),
            email: self.email.filter(|email| is_harmless(email) && email.contains('@')),
            username: self.username.filter(is_no_hash),
        }
    }
}

impl fmt::Display for Who {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let id = self.external_id.as_ref().map(|id| format!("id {id}"));
        f.write_str(&[&self.email, &self.username, &id].into_iter().flatten().cloned().collect::<Vec<_>>().join(", "))
    }
}

impl AccountRecord {
    pub fn who(&self) -> Who {
        Who { external_id: self.external_id.clone(), email: self.email.clone(), username: self.username.clone() }
    }
}

/// Where a row begins.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: Arc<str>,
    pub line: u64,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

impl Serialize for AccountRecord {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = Object(serializer.serialize_map(None)?);
        let secrets: Vec<String> = self.second_factor.secrets.iter().map(Totp::address).collect();
        let totp = match secrets.as_slice() {
            [] => None,
            [only] => Some(Value::from(only.as_str())),
            several => Some(Value::from(several)),
        };
        object
            .put("id", self.id)?
            .put("email", self.email.as_ref())?
            .put("email_verified", Some(self.email_verified))?
            .put("username", self.username.as_ref())?
            .put("name", self.name.as_ref())?
            .put("given_name", self.given_name.as_ref())?
            .put("family_name", self.family_name.as_ref())?
            .put("external_id", self.external_id.as_ref())?
            .list("groups", self.groups.as_deref().unwrap_or_default())?
            .put("claims", self.claims.as_ref().filter(|claims| !claims.is_empty()))?
            .put("disabled", self.disabled.filter(|disabled| *disabled))?
            .put("protection", self.protection.as_ref())?
            .bytes("user_handle", self.user_handle.as_deref())?
            .put("locale", self.locale.as_ref())?
            .put("password_hash", self.password_hash.as_ref())?
            .put("totp", totp)?
            .time("created_at", self.created_at)?
            .time("last_sign_in_at", self.last_sign_in_at)?
            .list("passkeys", &self.passkeys)?
            .list("identities", &self.identities)?;
        object.0.end()
    }
}

impl Serialize for PasskeyRecord {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let device_type = self.multi_device.map(|multi| if multi { "multiDevice" } else { "singleDevice" });
        let mut object = Object(serializer.serialize_map(None)?);
        object
            .bytes("credential_id", Some(&self.credential_id))?
            .bytes("public_key", Some(&self.public_key))?
            .bytes("user_handle", self.user_handle.as_deref())?
            .put("counter", Some(self.counter))?
            .list("transports", &self.transports)?
            .put("device_type", device_type)?
            .put("backed_up", self.backed_up)?
            .put("name", self.name.as_ref())?
            .put("aaguid", self.aaguid)?
            .put("rp_id", self.rp_id.as_ref())?
            .put("trusted", self.trusted)?
            .time("trusted_at", self.trusted_at)?
            .time("created_at", self.created_at)?
            .time("last_used_at", self.last_used_at)?;
        object.0.end()
    }
}

/// A JSON object that leaves out what is absent or empty.
struct Object<M>(M);

impl<M: SerializeMap> Object<M> {
    fn put(&mut self, key: &str, value: Option<impl Serialize>) -> Result<&mut Self, M::Error> {
        if let Some(value) = value {
            self.0.serialize_entry(key, &value)?;
        }
        Ok(self)
    }

    fn list(&mut self, key: &str, items: &[impl Serialize]) -> Result<&mut Self, M::Error> {
        self.put(key, (!items.is_empty()).then_some(items))
    }

    fn bytes(&mut self, key: &str, bytes: Option<&[u8]>) -> Result<&mut Self, M::Error> {
        self.put(key, bytes.map(base64url))
    }

    fn time(&mut self, key: &str, time: Option<Timestamp>) -> Result<&mut Self, M::Error> {
        self.put(key, time.map(|time| time.to_string()))
    }
}
