//! The spellings of stored hashes.

use std::ops::RangeInclusive;
use std::str::FromStr;

use argon2::Version;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use base64::{Engine, alphabet};

use super::{BcryptInput, Hash, HashError, Prf, Scheme, cost};

const LENIENT: GeneralPurposeConfig = GeneralPurposeConfig::new()
    .with_decode_padding_mode(DecodePaddingMode::Indifferent)
    .with_decode_allow_trailing_bits(true);
const BASE64: GeneralPurpose = GeneralPurpose::new(&alphabet::STANDARD, LENIENT);
const BCRYPT_BASE64: GeneralPurpose = GeneralPurpose::new(&alphabet::BCRYPT, LENIENT);

/// A shorter output would let wrong passwords through by chance.
const OUTPUT_BYTES: RangeInclusive<usize> = 16..=256;
const MAX_SALT_BYTES: usize = 1024;

/// By how they begin, in any case.
const UNSUPPORTED: [(&str, &str); 13] = [
    ("$1$", "MD5-crypt"),
    ("$apr1$", "Apache MD5"),
    ("$y$", "yescrypt"),
    ("$7$", "scrypt-crypt"),
    ("$s$", "Drupal"),
    ("$sha1$", "SHA-1-crypt"),
    ("sha256$", "Werkzeug's and Django's old SHA-256"),
    ("{noop}", "plain-text"),
    ("{ssha", "LDAP"),
    ("{sha", "plain SHA"),
    ("{md", "plain MD4 and MD5"),
    ("{ldap}", "LDAP"),
    ("$plaintext$", "plain-text"),
];

pub(super) fn hash(stored: &str) -> Result<Hash, HashError> {
    let begins_with = |start: &str| stored.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start));
    if let Some((_, scheme)) = UNSUPPORTED.iter().find(|(start, _)| begins_with(start)) {
        return Err(HashError::Unsupported { scheme });
    }
    let (scheme, hash) = match stored.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
        Some((encoder, body)) => spring(encoder, body)?,
        None => by_prefix(stored)?,
    };
    let hash = hash
        .filter(|hash| OUTPUT_BYTES.contains(&hash.expected.len()) && hash.salt.len() <= MAX_SALT_BYTES)
        .ok_or(HashError::Malformed { scheme })?;
    cost::check(&hash)?;
    Ok(hash)
}

/// The scheme's name, and the hash unless it is damaged.
type Named = (&'static str, Option<Hash>);

/// Spring Security names the encoder. Its PBKDF2 hashes leave out their settings, which are then that encoder's.
fn spring(encoder: &str, body: &str) -> Result<Named, HashError> {
    let spring_pbkdf2 = |prf, iterations, salt_bytes: usize| {
        let bytes = hex::decode(body).ok().filter(|bytes| bytes.len() == salt_bytes + 32)?;
        let (salt, expected) = bytes.split_at_checked(salt_bytes)?;
        pbkdf2(prf, iterations, salt, expected)
    };
    Ok(match encoder.to_ascii_lowercase().as_str() {
        "bcrypt" | "argon2" | "argon2@springsecurity_v5_8" | "crypt" if body.starts_with('$') => by_prefix(body)?,
        "pbkdf2" => ("PBKDF2", spring_pbkdf2(Prf::Sha1, 185_000, 8)),
        "pbkdf2@springsecurity_v5_8" => ("PBKDF2", spring_pbkdf2(Prf::Sha256, 310_000, 16)),
        "scrypt" | "scrypt@springsecurity_v5_8" => ("scrypt", spring_scrypt(&body.split('$').collect::<Vec<_>>())),
        _ => return Err(HashError::Unrecognized),
    })
}

fn by_prefix(stored: &str) -> Result<Named, HashError> {
    let parts: Vec<&str> = stored.splitn(10, '$').collect();
    Ok(match parts.as_slice() {
        ["", "2a" | "2b" | "2y", rest @ ..] | ["bcrypt", "", _, rest @ ..] => {
            ("bcrypt", bcrypt(BcryptInput::Plain, rest))
        }
        ["bcrypt_sha256", "", _, rest @ ..] => ("bcrypt", bcrypt(BcryptInput::DjangoSha256, rest)),
        ["", "wp", _, rest @ ..] => ("WordPress", bcrypt(BcryptInput::WordPressHmac, rest)),
        ["" | "argon2", name @ ("argon2id" | "argon2i" | "argon2d"), rest @ ..] => ("Argon2", argon2(name, rest)),
        ["pbkdf2_sha1", rest @ ..] => ("PBKDF2", django_pbkdf2(Prf::Sha1, 20, rest)),
        ["pbkdf2_sha256", rest @ ..] => ("PBKDF2", django_pbkdf2(Prf::Sha256, 32, rest)),
        ["", "pbkdf2" | "pbkdf2-sha1", rest @ ..] => ("PBKDF2", phc_pbkdf2(Prf::Sha1, rest)),
        ["", "pbkdf2-sha256", rest @ ..] => ("PBKDF2", phc_pbkdf2(Prf::Sha256, rest)),
        ["", "pbkdf2-sha512", rest @ ..] => ("PBKDF2", phc_pbkdf2(Prf::Sha512, rest)),
        ["scrypt", rest @ ..] => ("scrypt", django_scrypt(rest)),
        ["", "scrypt", rest @ ..] => ("scrypt", passlib_scrypt(rest)),
        ["", "bcrypt-sha256", rest @ ..] => ("bcrypt", passlib_bcrypt(rest)),
        ["", "5", rest @ ..] => ("SHA-crypt", sha_crypt(stored, rest, 43)),
        ["", "6", rest @ ..] => ("SHA-crypt", sha_crypt(stored, rest, 86)),
        [method, salt, digest] if method.starts_with("pbkdf2:") || method.starts_with("scrypt:") => {
            ("Werkzeug", werkzeug(&method.split(':').collect::<Vec<_>>(), salt, digest))
        }
        ["", "fbscrypt", rest @ ..] => ("Firebase", supabase_firebase(rest)),
        ["", "firescrypt", rest @ ..] => ("Firebase", kratos_firebase(rest)),
        ["", "P" | "H", body] => ("phpass", phpass(body)),
        ["md5", salt, digest] => ("MD5", hex_digest(Scheme::Md5, salt, digest, 16)),
        ["sha1", salt, digest] => ("SHA-1", hex_digest(Scheme::Sha1, salt, digest, 20)),
        [bare] if bare.starts_with("AQAAAA") || bare.len() == 68 => ("ASP.NET Identity", asp_net(bare)),
        [bare] => {
            let hash = hex_digest(Scheme::Md5, "", bare, 16).or_else(|| better_auth(bare));
            ("unprefixed", Some(hash.ok_or(HashError::Unrecognized)?))
        }
        _ => return Err(HashError::Unrecognized),
    })
}

fn bcrypt(input: BcryptInput, parts: &[&str]) -> Option<Hash> {
    let [cost, body] = parts else { return None };
    let cost = cost.parse().ok().filter(|cost| *cost >= 4)?;
    let (salt, expected) = body.split_at_checked(22).filter(|(_, expected)| expected.len() == 31)?;
    let (salt, expected) = (BCRYPT_BASE64.decode(salt).ok()?, BCRYPT_BASE64.decode(expected).ok()?);
    (salt.len() == 16).then_some(Hash { scheme: Scheme::Bcrypt { cost, input }, salt, expected })
}

fn argon2(name: &str, parts: &[&str]) -> Option<Hash> {
    let (version, [settings, salt, expected]) = parts.split_last_chunk()?;
    let version = match version {
        [] | ["v=16"] => Version::V0x10,
        ["v=19"] => Version::V0x13,
        _ => return None,
    };
    // A fourth setting names a secret key or associated data that we do not have.
    if settings.split(',').count() != 3 {
        return None;
    }
    let (memory, passes, lanes) = (setting(settings, "m")?, setting(settings, "t")?, setting(settings, "p")?);
    let params = argon2::Params::new(memory, passes, lanes, None).ok()?;
    let scheme = Scheme::Argon2 { algorithm: name.parse().ok()?, version, params };
    let salt = base64(salt).filter(|salt| salt.len() >= argon2::MIN_SALT_LEN)?;
    Some(Hash { scheme, salt, expected: base64(expected)? })
}

fn pbkdf2(prf: Prf, iterations: u32, salt: &[u8], expected: &[u8]) -> Option<Hash> {
    let scheme = Scheme::Pbkdf2 { prf, iterations };
    (iterations > 0).then(|| Hash { scheme, salt: salt.to_vec(), expected: expected.to_vec() })
}

fn django_pbkdf2(prf: Prf, length: usize, parts: &[&str]) -> Option<Hash> {
    let [iterations, salt, expected] = parts else { return None };
    pbkdf2(prf, iterations.parse().ok()?, salt.as_bytes(), &base64(expected).filter(|key| key.len() == length)?)
}

fn phc_pbkdf2(prf: Prf, parts: &[&str]) -> Option<Hash> {
    let [settings, salt, expected] = parts else { return None };
    // passlib leaves out the name, and writes a dot for a plus.
    let [salt, expected] = [salt, expected].map(|text| base64(&text.replace('.', "+")));
    pbkdf2(prf, setting(settings, "i").or_else(|| settings.parse().ok())?, &salt?, &expected?)
}

fn werkzeug(method: &[&str], salt: &str, digest: &str) -> Option<Hash> {
    let pbkdf2 = |prf, iterations: &str| {
        Some(Scheme::Pbkdf2 { prf, iterations: iterations.parse().ok().filter(|count| *count > 0)? })
    };
    let (scheme, length) = match *method {
        ["pbkdf2", "sha1", iterations] => (pbkdf2(Prf::Sha1, iterations)?, 20),
        ["pbkdf2", "sha256", iterations] => (pbkdf2(Prf::Sha256, iterations)?, 32),
        ["pbkdf2", "sha512", iterations] => (pbkdf2(Prf::Sha512, iterations)?, 64),
        ["scrypt", n, r, p] => (Scheme::Scrypt(scrypt_params(log_of(n)?, r.parse().ok()?, p.parse().ok()?)?), 64),
        _ => return None,
    };
    hex_digest(scheme, salt, digest, length)
}

fn passlib_bcrypt(parts: &[&str]) -> Option<Hash> {
    let [settings, salt, expected] = parts else { return None };
    let (input, cost) = match settings.split(',').collect::<Vec<_>>()[..] {
        ["2a" | "2b", cost] => (BcryptInput::PasslibSha256, cost),
        ["v=2", "t=2b", cost] => (BcryptInput::PasslibHmac, cost.strip_prefix("r=")?),
        _ => return None,
    };
    bcrypt(input, &[cost, &format!("{salt}{expected}")])
}

fn passlib_scrypt(parts: &[&str]) -> Option<Hash> {
    let [settings, salt, expected] = parts else { return None };
    let params = scrypt_params(setting(settings, "ln")?, setting(settings, "r")?, setting(settings, "p")?)?;
    let [salt, expected] = [salt, expected].map(|text| base64(&text.replace('.', "+")));
    Some(Hash { scheme: Scheme::Scrypt(params), salt: salt?, expected: expected? })
}

fn spring_scrypt(parts: &[&str]) -> Option<Hash> {
    let ["", settings, salt, expected] = parts else { return None };
    let [0, log_n, r, p] = u32::from_str_radix(settings, 16).ok()?.to_be_bytes() else { return None };
    let scheme = Scheme::Scrypt(scrypt_params(log_n, r.into(), p.into())?);
    Some(Hash { scheme, salt: base64(salt)?, expected: base64(expected)? })
}

fn sha_crypt(stored: &str, parts: &[&str], length: usize) -> Option<Hash> {
    let (rounds, salt, expected) = match *parts {
        [salt, expected] if !salt.starts_with("rounds=") => (5000, salt, expected),
        [rounds, salt, expected] => (setting(rounds, "rounds").filter(|rounds| *rounds >= 1000)?, salt, expected),
        _ => return None,
    };
    let is_readable = expected.len() == length && sha_crypt::PasswordHashRef::new(stored).is_ok();
    let scheme = Scheme::ShaCrypt { stored: stored.into(), rounds };
    is_readable.then(|| Hash { scheme, salt: salt.into(), expected: expected.into() })
}

fn log_of(power_of_two: &str) -> Option<u8> {
    power_of_two.parse::<u64>().ok().filter(|n| n.is_power_of_two())?.ilog2().try_into().ok()
}

fn asp_net(text: &str) -> Option<Hash> {
    match base64(text)?.split_first()? {
        (0, body) if body.len() == 48 => {
            let (salt, expected) = body.split_at_checked(16)?;
            pbkdf2(Prf::Sha1, 1000, salt, expected)
        }
        (1, body) => {
            let (header, body) = body.split_at_checked(12)?;
            let mut numbers = header.as_chunks().0.iter().copied().map(u32::from_be_bytes);
            let prf = *[Prf::Sha1, Prf::Sha256, Prf::Sha512].get(numbers.next()? as usize)?;
            let iterations = numbers.next()?;
            let (salt, expected) = body.split_at_checked(numbers.next().filter(|bytes| *bytes >= 16)? as usize)?;
            pbkdf2(prf, iterations, salt, expected)
        }
        _ => None,
    }
}

fn scrypt_params(log_n: u8, r: u32, p: u32) -> Option<scrypt::Params> {
    // The library multiplies these unchecked.
    r.checked_mul(p)?;
    scrypt::Params::new(log_n, r, p).ok().filter(|_| log_n > 0)
}

fn django_scrypt(parts: &[&str]) -> Option<Hash> {
    let [n, salt, r, p, expected] = parts else { return None };
    let scheme = Scheme::Scrypt(scrypt_params(log_of(n)?, r.parse().ok()?, p.parse().ok()?)?);
    Some(Hash { scheme, salt: salt.as_bytes().to_vec(), expected: base64(expected)? })
}

fn better_auth(text: &str) -> Option<Hash> {
    let (salt, digest) = text.split_once(':').filter(|(salt, _)| salt.len() == 32)?;
    hex_digest(Scheme::NormalizedScrypt(scrypt_params(14, 16, 1)?), salt, digest, 64)
}

fn supabase_firebase(parts: &[&str]) -> Option<Hash> {
    let [settings, salt, expected] = parts else { return None };
    let (separator, signer_key): (String, String) = (setting(settings, "ss")?, setting(settings, "sk")?);
    firebase(settings, "n", [salt, expected, &separator, &signer_key])
}

fn kratos_firebase(parts: &[&str]) -> Option<Hash> {
    let (settings, rest) = parts.split_first()?;
    firebase(settings, "ln", rest.try_into().ok()?)
}

fn firebase(settings: &str, log_n_name: &str, encoded: [&str; 4]) -> Option<Hash> {
    let [salt, expected, separator, signer_key] = encoded.map(base64);
    let params = scrypt_params(setting(settings, log_n_name)?, setting(settings, "r")?, setting(settings, "p")?)?;
    let signer_key = signer_key?;
    let expected = expected.filter(|expected| expected.len() == signer_key.len())?;
    Some(Hash { scheme: Scheme::FirebaseScrypt { params, signer_key }, salt: [salt?, separator?].concat(), expected })
}

fn phpass(body: &str) -> Option<Hash> {
    let digit = |symbol: &u8| alphabet::CRYPT.as_str().bytes().position(|known| known == *symbol);
    let (rounds, rest) = body.as_bytes().split_first()?;
    let (salt, digits) = rest.split_at_checked(8).filter(|(_, digits)| digits.len() == 22)?;
    let log_rounds = digit(rounds).filter(|log| *log >= 7)?.try_into().ok()?;
    // The digest is written as one little-endian number, six bits a digit.
    let digest =
        digits.iter().rev().try_fold(0, |high: u128, low| Some(high.checked_mul(64)? | digit(low)? as u128))?;
    Some(Hash { scheme: Scheme::Phpass { log_rounds }, salt: salt.to_vec(), expected: digest.to_le_bytes().to_vec() })
}

fn hex_digest(scheme: Scheme, salt: &str, digest: &str, length: usize) -> Option<Hash> {
    let expected = hex::decode(digest).ok().filter(|digest| digest.len() == length)?;
    Some(Hash { scheme, salt: salt.as_bytes().to_vec(), expected })
}

/// One value from a list such as `m=16,t=2,p=1`.
fn setting<T: FromStr>(settings: &str, name: &str) -> Option<T> {
    settings.split(',').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))?.parse().ok()
}

fn base64(text: &str) -> Option<Vec<u8>> {
    BASE64.decode(text).ok()
}
