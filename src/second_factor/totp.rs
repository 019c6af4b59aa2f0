//! An authenticator app's secret, and the codes that it gives (RFC 6238).

use std::fmt;

use totp_rs::{Algorithm, Builder, Secret};
use url::Url;

use crate::base::clock::Time;

/// Steps either side of the present one, for a clock that is off and a person who types slowly.
const SKEW: u16 = 1;
/// From the 80 bits that many services have issued.
const SECRET_BYTES: std::ops::RangeInclusive<usize> = 10..=256;

#[derive(Clone, PartialEq, Eq)]
pub struct Totp(totp_rs::Totp);

/// What a source says beside the secret. Each has its usual value if absent.
#[derive(Default)]
pub struct Settings {
    pub algorithm: Option<String>,
    pub digits: Option<String>,
    pub period: Option<String>,
}

/// A step whose code was right.
pub struct Step {
    pub begins: Time,
    pub ends: Time,
}

impl Totp {
    /// An error ends a sentence that begins with the secret's name, and never quotes it.
    pub fn new(secret: Vec<u8>, settings: Settings) -> Result<Self, &'static str> {
        let name =
            settings.algorithm.unwrap_or_default().to_ascii_lowercase().replace("hmac", "").replace(['-', '_'], "");
        let algorithm = match name.as_str() {
            "" | "sha1" => Algorithm::SHA1,
            "sha256" => Algorithm::SHA256,
            "sha512" => Algorithm::SHA512,
            _ => return Err("has an algorithm other than SHA-1, SHA-256 or SHA-512"),
        };
        let digits =
            settings.digits.map_or(Some(6), |text| text.parse().ok()).filter(|digits| (6..=8).contains(digits));
        let period =
            settings.period.map_or(Some(30), |text| text.parse().ok()).filter(|span| (10..=300).contains(span));
        if !SECRET_BYTES.contains(&secret.len()) {
            return Err("does not have 10 to 256 bytes");
        }
        let builder = Builder::new()
            .with_algorithm(algorithm)
            .with_digits(digits.ok_or("does not give 6 to 8 digits")?)
            .with_step_duration(period.ok_or("does not have a period of 10 to 300 seconds")?);
        Ok(Self(builder.with_skew(SKEW).with_secret(secret).build_noncompliant()))
    }

    /// An `otpauth://` address, or a base32 secret as people and programs write it.
    pub fn parse(text: &str, mut settings: Settings) -> Result<Self, &'static str> {
        let mut secret = text.to_owned();
        if let Some(address) = Url::parse(text).ok().filter(|address| address.scheme() == "otpauth") {
            if !address.host_str().is_some_and(|kind| kind.eq_ignore_ascii_case("totp")) {
                return Err("is not for time-based codes");
            }
            let given = |name| {
                address.query_pairs().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.into())
            };
            secret = given("secret").ok_or("has no secret in its address")?;
            settings = Settings { algorithm: given("algorithm"), digits: given("digits"), period: given("period") };
        }
        secret.retain(|c| !matches!(c, ' ' | '-' | '='));
        // Other lengths are no whole number of bytes, so something is missing.
        let is_whole = matches!(secret.len() % 8, 0 | 2 | 4 | 5 | 7);
        let secret = Secret::try_from_base32(secret.to_ascii_uppercase()).ok().filter(|_| is_whole);
        Self::new(secret.ok_or("is neither base32 nor an otpauth:// address")?.as_bytes().to_vec(), settings)
    }

    /// The form that is stored and exported.
    pub fn address(&self) -> String {
        let totp = &self.0;
        let (secret, algorithm, digits, period) =
            (totp.secret().to_base32(), totp.algorithm(), totp.digits(), totp.step());
        format!("otpauth://totp/imported?secret={secret}&algorithm={algorithm}&digits={digits}&period={period}")
    }

    pub fn step_of(&self, code: &str, now: Time) -> Option<Step> {
        let number = self.0.check(code, now.seconds().try_into().ok()?)?;
        let time = |number: u64| Some(Time(number.checked_mul(self.0.step() * 1000)?.try_into().ok()?));
        Some(Step { begins: time(number)?, ends: time(number + 1)? })
    }
}

/// Without the secret.
impl fmt::Debug for Totp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Totp({})", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BASE32: &str = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";

    /// RFC 6238, appendix B.
    #[test]
    fn the_published_codes_are_right_in_their_step_and_the_two_beside_it() {
        for (algorithm, bytes, code) in
            [("SHA1", 20, "07081804"), ("HmacSHA256", 32, "68084774"), ("sha-512", 64, "25091201")]
        {
            let settings = Settings { algorithm: Some(algorithm.into()), digits: Some("8".into()), period: None };
            let totp = Totp::new(b"1234567890".repeat(7)[..bytes].to_vec(), settings).unwrap();
            let stored = Totp::parse(&totp.address(), Settings::default()).unwrap();
            let begins = |seconds: i64| stored.step_of(code, Time(seconds * 1000)).map(|step| step.begins.seconds());
            let step = Some(1_111_111_080);
            assert_eq!(
                [1_111_111_049, 1_111_111_050, 1_111_111_139, 1_111_111_140].map(begins),
                [None, step, step, None]
            );
        }
    }

    #[test]
    fn a_secret_is_read_as_people_write_it_or_refused_unquoted() {
        let parse = |text: &str| Totp::parse(text, Settings::default());
        let spaced = "gezd gnbv gy3t qojq gezd gnbv gy3t qojq====";
        for text in [spaced, &format!("otpauth://totp/Site:a%40example.com?issuer=Site&secret={BASE32}")] {
            assert_eq!(parse(text), parse(BASE32));
        }
        let with = |rest: &str| format!("otpauth://totp/a?secret={BASE32}&{rest}");
        let hotp = format!("otpauth://hotp/a?secret={BASE32}");
        for text in [
            "GEZDGNBV",
            &BASE32[..27],
            "1234567890123456",
            "é",
            &hotp,
            &with("digits=4"),
            &with("period=0"),
            &with("algorithm=MD5"),
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
        assert!(!format!("{:?}", parse(BASE32)).contains("GEZD"));
    }
}
