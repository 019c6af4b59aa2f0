//! What an import reads and an export writes. An `AccountRecord` serialises to one line of our JSON Lines format.

use std::fmt;
use std::sync::Arc;

use jiff::Timestamp;
use serde::ser::{Serialize, SerializeMap, Serializer};
use uuid::Uuid;

use crate::base::encoding::base64url;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AccountRecord {
    /// Set only by our own export. Another system's id is the `external_id`.
    pub id: Option<Uuid>,
    pub email: Option<String>,
    pub email_verified: bool,
    pub name: Option<String>,
    pub external_id: Option<String>,
    pub groups: Vec<String>,
    pub disabled: bool,
    pub protection: Option<String>,
    pub user_handle: Option<Vec<u8>>,
    pub locale: Option<String>,
    pub password_hash: Option<String>,
    pub created_at: Option<Timestamp>,
    pub last_sign_in_at: Option<Timestamp>,
    pub passkeys: Vec<PasskeyRecord>,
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
    pub trusted: Option<bool>,
    pub trusted_at: Option<Timestamp>,
    pub created_at: Option<Timestamp>,
    pub last_used_at: Option<Timestamp>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    Account(AccountRecord),
    Password {
        external_id: String,
        hash: String,
    },
    Passkey {
        external_id: String,
        passkey: PasskeyRecord,
    },
    /// Left out on purpose, and why. Not an error.
    Skipped(String),
    /// A row that cannot be read, and the cause.
    Bad(String),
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
        object
            .put("id", self.id)?
            .put("email", self.email.as_ref())?
            .put("email_verified", Some(self.email_verified))?
            .put("name", self.name.as_ref())?
            .put("external_id", self.external_id.as_ref())?
            .list("groups", &self.groups)?
            .put("disabled", self.disabled.then_some(true))?
            .put("protection", self.protection.as_ref())?
            .bytes("user_handle", self.user_handle.as_deref())?
            .put("locale", self.locale.as_ref())?
            .put("password_hash", self.password_hash.as_ref())?
            .time("created_at", self.created_at)?
            .time("last_sign_in_at", self.last_sign_in_at)?
            .list("passkeys", &self.passkeys)?;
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
