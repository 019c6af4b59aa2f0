//! Where to ask about passwords that the old system has kept.

use base64::{Engine, engine::general_purpose::STANDARD};

use super::{Source, site::service_address};
use crate::base::error::{Error, Result};

pub struct PasswordCheck {
    pub url: String,
    pub key: Vec<u8>,
}

impl PasswordCheck {
    pub fn read(source: &Source) -> Result<Option<Self>> {
        match (source.optional("password_check_url", service_address)?, source.optional("password_check_secret", key)?)
        {
            (Some(url), Some(key)) => Ok(Some(Self { url, key })),
            (None, None) => Ok(None),
            _ => Err(Error::invalid(
                "KEYTURN_PASSWORD_CHECK_URL and KEYTURN_PASSWORD_CHECK_SECRET go together. Set both.",
            )),
        }
    }
}

fn key(text: &str) -> Result<Vec<u8>, String> {
    let key = text.strip_prefix("whsec_").and_then(|encoded| STANDARD.decode(encoded).ok());
    let mend =
        "use whsec_ and 24 or more bytes in base64, such as the output of: echo whsec_$(openssl rand -base64 32)";
    key.filter(|key| key.len() >= 24).ok_or_else(|| mend.into())
}
