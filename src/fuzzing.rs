//! What the targets in `fuzz/` call: each parser that we wrote, and what must hold of its answer.
#![allow(clippy::unwrap_used)]

use std::{ops::ControlFlow, sync::LazyLock};

use serde_json::json;

use crate::{
    accounts::Username,
    base::{clock::Time, device, encoding::base64url},
    config::{Site, Source, theme::unmatched_brace},
    content::locale::{Wording, Words},
    db::PostgresAddress,
    http::parse_json,
    import::sources,
    inspect::{self, Hints},
    oidc::{Parameters, clients::addresses},
    passwords::Hash,
    providers::id_token,
    second_factor::totp::Totp,
    sessions::binding,
    verifier::{self, AssertionJson, Expected, RegistrationJson},
};

const ORIGIN: &str = "https://example.org";

/// The input is tried as a whole body, then as each binary field of a well-formed one.
pub fn browser_json(input: &[u8]) {
    let (origins, challenge) = ([ORIGIN.to_owned()], [0; 32]);
    let expected =
        Expected { rp_id: "example.org", origins: &origins, challenge: &challenge, require_user_verification: false };
    let judge = |body: &[u8]| {
        if let Ok(response) = parse_json::<RegistrationJson>(body).and_then(RegistrationJson::decode) {
            verifier::verify_registration(&response, &expected, false, &Default::default()).ok();
        }
        if let Ok(response) = parse_json::<AssertionJson>(body).and_then(AssertionJson::decode) {
            assert!(verifier::verify_assertion(&response, &expected, input).is_err(), "a forged signature passed");
        }
    };
    judge(input);
    let field = base64url(input);
    for kind in ["webauthn.create", "webauthn.get"] {
        let client_data = json!({ "type": kind, "challenge": base64url(challenge), "origin": ORIGIN }).to_string();
        for client_data in [&base64url(client_data), &field] {
            let response = json!({
                "clientDataJSON": client_data, "attestationObject": field, "authenticatorData": field, "signature": field,
            });
            let body = json!({ "id": "AAAA", "rawId": "AAAA", "type": "public-key", "response": response });
            judge(body.to_string().as_bytes());
        }
    }
    verifier::check_public_key(input).ok();
}

pub fn inspector(input: &[u8]) {
    let hints = Hints { now: Time(1_800_000_000_000), jwks: None, rp_id: Some("example.org"), origin: Some(ORIGIN) };
    let inspection = inspect::inspect(input, &hints);
    assert!(!inspection.summary.is_empty());
    serde_json::to_string(&inspection).unwrap();
}

pub fn importers(input: &[u8]) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, input).unwrap();
    let Ok(sources) = sources::open(&[file.path().into()], &Default::default()) else { return };
    let check_line = |line: u64| {
        assert!((1..=input.len() as u64 * 1100).contains(&line), "line {line} is not in the file");
        ControlFlow::Continue(())
    };
    sources.read(&0.into(), &mut |place, _| check_line(place.line)).ok();
}

pub fn hash_strings(input: &[u8]) {
    if let Ok(hash) = Hash::parse(&String::from_utf8_lossy(input)) {
        assert!(hash.memory_kib() <= 256 * 1024, "a hash that needs more than the pool has");
        hash.should_rehash("password", None);
    }
}

pub fn return_addresses(input: &[u8]) {
    static SITE: LazyLock<Site> = LazyLock::new(|| {
        let mut source = Source::default();
        source.add([("url".into(), "url".into(), format!("{ORIGIN}/auth"))]).unwrap();
        Site::read(&source).unwrap()
    });
    if let Some(address) = SITE.return_address(&String::from_utf8_lossy(input)) {
        assert!(address.starts_with("https://example.org/"), "{address} is on another origin");
        assert!(axum::http::HeaderValue::from_str(&address).is_ok(), "{address} cannot be a header");
    }
}

/// Each line is tried as each of the short texts that come from outside, and the first two as a token and its key.
pub fn short_texts(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    for line in text.lines().take(4) {
        if let Ok(totp) = Totp::parse(line, Default::default()) {
            assert_eq!(Totp::parse(&totp.address(), Default::default()).unwrap().address(), totp.address());
            totp.step_of("000000", Time(1_800_000_000_000));
        }
        Username::parse(line).ok();
        device::describe(line);
        Words::default().negotiate(line);
        let parameters = Parameters::parse(line.as_bytes()).encode();
        assert_eq!(Parameters::parse(parameters.as_bytes()).encode(), parameters);
        if addresses::is_among(line, &["http://127.0.0.1/back".into()]) {
            assert_eq!(url::Url::parse(line).unwrap().host_str(), Some("127.0.0.1"));
        }
        addresses::check_address(line, false).ok();
        // These options name files to read.
        if !line.contains("ssl") {
            PostgresAddress::parse(line, true).ok();
        }
    }
    if let Some((token, Ok(key))) = text.split_once('\n').map(|(token, key)| (token, serde_json::from_str(key))) {
        binding::signed_challenge(token, &key);
        id_token::signed_claims(token, &json!({ "keys": [key] })).ok();
    }
}

pub fn themes(input: &[u8]) {
    let source = String::from_utf8_lossy(input).into_owned();
    assert!(unmatched_brace(&source).is_none_or(|line| line <= source.lines().count()));
    if let Err(fault) = Words::with(&[Wording { language: "en".into(), path: "own.ftl".into(), source }]) {
        assert!(fault.starts_with("own.ftl, line "), "{fault}");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `fuzz/seeds` also keeps every input that has ever made a target fail.
    #[test]
    fn every_target_survives_every_seed() {
        let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
        let files = ["fuzz/seeds", "tests/fixtures/import"]
            .into_iter()
            .flat_map(|folder| root.join(folder).read_dir().unwrap());
        let seeds: Vec<_> = files.map(|file| std::fs::read(file.unwrap().path()).unwrap()).collect();
        assert!(seeds.len() > 20);
        for target in [browser_json, inspector, importers, hash_strings, return_addresses, short_texts, themes] {
            seeds.iter().for_each(|seed| target(seed));
        }
    }
}
