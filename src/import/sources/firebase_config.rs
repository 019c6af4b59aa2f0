//! A Firebase project's `hash_config`, without which its hashes mean nothing.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::values;
use crate::passwords::Hash;

pub const MISSING_FIREBASE_CONFIG: &str = "Firebase's password hashes need the project's hash_config: copy it from \
    Authentication > Users > Password hash parameters into a file, and pass --firebase-hash-config FILE";

/// The part of a `$fbscrypt$` string that all of a project's hashes share.
#[derive(PartialEq, Eq)]
pub struct FirebaseConfig {
    prefix: String,
}

impl FirebaseConfig {
    /// Reads the console's text, or the same keys as JSON.
    pub fn parse(text: &str) -> Result<Self, String> {
        let find = |name: &str| {
            let pairs = text.split([',', '\n', '\r', '{', '}']).filter_map(|pair| pair.split_once(':'));
            let unquote = |word| str::trim(word).trim_matches(['"', '\'']);
            let mut values = pairs.filter(|(key, _)| unquote(key) == name).map(|(_, value)| unquote(value));
            values.next().ok_or_else(|| format!("the hash_config has no {name}; copy all of it from the console"))
        };
        if !find("algorithm")?.eq_ignore_ascii_case("SCRYPT") {
            return Err("the hash_config's algorithm must be SCRYPT".into());
        }
        let binary = |name| standard_base64(name, find(name)?);
        let number = |name| values::counter(find(name)?).map_err(|fault| format!("{name} {fault}"));
        let (key, separator) = (binary("base64_signer_key")?, binary("base64_salt_separator")?);
        let (log_n, rounds) = (number("mem_cost")?, number("rounds")?);
        let prefix = format!("$fbscrypt$v=1,n={log_n},r={rounds},p=1,ss={separator},sk={key}");
        // The key stands in for a hash, which has the same length, so that a bad config fails once and not in each row.
        Hash::parse(&format!("{prefix}$${key}")).map_err(|error| format!("with this hash_config, {error}"))?;
        Ok(Self { prefix })
    }

    /// One user's hash, in a form that stands alone.
    pub fn whole_hash(&self, salt: &str, hash: &str) -> Result<String, String> {
        Ok(format!("{}${}${}", self.prefix, standard_base64("salt", salt)?, standard_base64("passwordHash", hash)?))
    }
}

fn standard_base64(name: &str, text: &str) -> Result<String, String> {
    values::bytes(text.trim()).map(|bytes| STANDARD.encode(bytes)).map_err(|_| format!("{name} is not base64"))
}
