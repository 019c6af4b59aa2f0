//! Stored password hashes: ours, and those that other systems made. Each is one self-contained string.

mod cost;
mod derive;
mod parse;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::fmt;

use argon2::{Algorithm, Argon2, Version};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use subtle::ConstantTimeEq;

// OWASP's parameters for Argon2id.
pub const MEMORY_KIB: u32 = 19 * 1024;
const PASSES: u32 = 2;
const LANES: u32 = 1;
const OUTPUT_BYTES: usize = 32;

const BCRYPT_INPUT_BYTES: usize = 72;
/// With less of the pepper than this inside bcrypt's input, it could match the tail of a longer password by chance.
const DECISIVE_PEPPER_BYTES: usize = 8;

/// A stored hash whose cost is within the ceilings. It has no `Debug`, so that it cannot reach a log.
pub struct Hash {
    scheme: Scheme,
    salt: Vec<u8>,
    expected: Vec<u8>,
}

enum Scheme {
    Argon2 {
        algorithm: Algorithm,
        version: Version,
        params: argon2::Params,
    },
    Bcrypt {
        cost: u32,
        input: BcryptInput,
    },
    Pbkdf2 {
        prf: Prf,
        iterations: u32,
    },
    Scrypt(scrypt::Params),
    NormalizedScrypt(scrypt::Params),
    FirebaseScrypt {
        params: scrypt::Params,
        signer_key: Vec<u8>,
    },
    Phpass {
        log_rounds: u32,
    },
    /// Its library reads the whole string.
    ShaCrypt {
        stored: String,
        rounds: u32,
    },
    Md5,
    Sha1,
}

#[derive(Clone, Copy)]
enum BcryptInput {
    Plain,
    DjangoSha256,
    WordPressHmac,
    /// The first version of passlib's `bcrypt_sha256`, and the second.
    PasslibSha256,
    PasslibHmac,
}

#[derive(Clone, Copy)]
enum Prf {
    Sha1,
    Sha256,
    Sha512,
}

/// Why a hash cannot be used. It never holds any of the hash's secret parts.
#[derive(Debug, PartialEq, Eq)]
pub enum HashError {
    Unrecognized,
    /// A kind that we know, and cannot check.
    Unsupported {
        scheme: &'static str,
    },
    Malformed {
        scheme: &'static str,
    },
    TooCostly {
        parameter: &'static str,
        value: u64,
        ceiling: u64,
    },
}

impl fmt::Display for HashError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unrecognized => f.write_str("the password hash is not of a known kind"),
            Self::Unsupported { scheme } => write!(f, "{scheme} passwords are not supported"),
            Self::Malformed { scheme } => write!(f, "the {scheme} password hash is damaged or cut short"),
            Self::TooCostly { parameter, value, ceiling } => {
                write!(f, "the password hash's {parameter} is {value}, above the ceiling of {ceiling}")
            }
        }
    }
}

impl std::error::Error for HashError {}

impl Hash {
    /// Recognises a stored hash and checks its cost, without running it.
    pub fn parse(stored: &str) -> Result<Self, HashError> {
        parse::hash(stored)
    }

    /// The pepper applies to plain bcrypt only, which is then tried both with and without it.
    pub fn verify(&self, password: &str, pepper: Option<&str>) -> bool {
        let matches = |input: &str| {
            derive::output(self, input).is_some_and(|output| output.as_slice().ct_eq(&self.expected).into())
        };
        self.other_input(password, pepper).is_some_and(|input| matches(&input)) || matches(password)
    }

    /// Whether to replace this hash after `password` has verified. Not when it is current, and not when the scheme
    /// ignored part of what was typed: the new hash would then lock out the true password.
    pub fn should_rehash(&self, password: &str, pepper: Option<&str>) -> bool {
        match &self.scheme {
            Scheme::Argon2 { algorithm: Algorithm::Argon2id, version: Version::V0x13, params } => {
                (params.m_cost(), params.t_cost(), params.p_cost()) != (MEMORY_KIB, PASSES, LANES)
            }
            Scheme::Bcrypt { input: BcryptInput::Plain, .. } => {
                let pepper_bytes = pepper.map_or(0, str::len).min(DECISIVE_PEPPER_BYTES);
                // bcrypt repeats its input with a NUL between, so "a\0a" verifies as "a".
                password.len() + pepper_bytes < BCRYPT_INPUT_BYTES && !password.contains('\0')
            }
            _ if self.is_wordpress() => php_trim(password) == password,
            _ => true,
        }
    }

    /// The memory that one verification holds.
    pub fn memory_kib(&self) -> u32 {
        match &self.scheme {
            Scheme::Argon2 { params, .. } => params.m_cost(),
            Scheme::Scrypt(params) | Scheme::NormalizedScrypt(params) | Scheme::FirebaseScrypt { params, .. } => {
                u32::try_from(cost::scrypt_kib(params.n(), params.r(), params.p())).unwrap_or(u32::MAX)
            }
            Scheme::Bcrypt { .. } => 5,
            Scheme::Pbkdf2 { .. } | Scheme::Phpass { .. } | Scheme::ShaCrypt { .. } | Scheme::Md5 | Scheme::Sha1 => 1,
        }
    }

    /// A bare digest, which cannot have used a salt that is kept beside it.
    pub fn is_unsalted(&self) -> bool {
        self.salt.is_empty() && matches!(self.scheme, Scheme::Md5 | Scheme::Sha1)
    }

    fn is_wordpress(&self) -> bool {
        matches!(self.scheme, Scheme::Phpass { .. } | Scheme::Bcrypt { input: BcryptInput::WordPressHmac, .. })
    }

    /// What the old system may have hashed in place of the password as typed.
    fn other_input(&self, password: &str, pepper: Option<&str>) -> Option<String> {
        let input = match self.scheme {
            Scheme::Bcrypt { input: BcryptInput::Plain, .. } => format!("{password}{}", pepper?),
            _ if self.is_wordpress() => php_add_slashes(php_trim(password)).into_owned(),
            _ => return None,
        };
        (input != password).then_some(input)
    }
}

fn php_trim(text: &str) -> &str {
    text.trim_matches([' ', '\t', '\n', '\r', '\0', '\x0b'])
}

/// WordPress escapes form fields before it hashes them.
fn php_add_slashes(text: &str) -> Cow<'_, str> {
    if !text.contains(['\\', '\'', '"']) {
        return text.into();
    }
    text.replace('\\', "\\\\").replace('\'', "\\'").replace('"', "\\\"").into()
}

/// Hashes a password with Argon2id, as a PHC string. The salt must be random.
pub fn hash_new(password: &str, salt: [u8; 16]) -> Result<String, HashError> {
    let mut output = [0; OUTPUT_BYTES];
    argon2::Params::new(MEMORY_KIB, PASSES, LANES, None)
        .ok()
        .map(|params| Argon2::new(Algorithm::Argon2id, Version::V0x13, params))
        .and_then(|argon2| derive::argon2_into(argon2, password.as_bytes(), &salt, &mut output))
        .ok_or(HashError::Malformed { scheme: "Argon2" })?;
    let (salt, output) = (STANDARD_NO_PAD.encode(salt), STANDARD_NO_PAD.encode(output));
    Ok(format!("$argon2id$v=19$m={MEMORY_KIB},t={PASSES},p={LANES}${salt}${output}"))
}
