use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Hash, HashError, hash_new};

const BCRYPT: &str = "$2a$05$CCCCCCCCCCCCCCCCCCCCC.E5YPO9kmyuRGyh0XouQYb4YMJKvyOeW";
/// Of 71 times "a", then "é", then 27 times "b".
const LONG_BCRYPT: &str = "$2b$04$KeyturnFixtureSalt012utXXKh2CFdOgELEZ0K4AES.ELWZZZHOK";
const SALT_AND_KEY: &str = "c2FsdHNhbHQ$YC9+jJCrQhs5R6db7LlN8Q";

fn known_answers() -> Vec<(String, String)> {
    serde_json::from_str(include_str!("../../../tests/fixtures/import/known-answers.json")).unwrap()
}

fn refusal(stored: &str) -> HashError {
    Hash::parse(stored).err().unwrap_or_else(|| panic!("{stored} was accepted"))
}

#[test]
fn known_answers_verify_and_wrong_passwords_do_not() {
    for (password, stored) in known_answers() {
        let hash = Hash::parse(&stored).unwrap();
        assert!(hash.verify(&password, None), "{stored}");
        assert!(!hash.verify(&format!("x{password}"), None), "{stored}");
        assert_eq!(hash.should_rehash(&password, None), password.len() < 72, "{stored}");
    }
}

#[test]
fn the_hashes_of_werkzeug_passlib_and_spring_verify() {
    let known: Vec<(String, String)> =
        serde_json::from_str(include_str!("../../../tests/fixtures/import/library-hashes.json")).unwrap();
    for (password, stored) in known {
        let hash = Hash::parse(&stored).unwrap_or_else(|error| panic!("{stored}: {error}"));
        assert!(
            hash.verify(&password, None) && !hash.verify("wrong", None) && hash.should_rehash(&password, None),
            "{stored}"
        );
        assert!(Hash::parse(&stored[..stored.len() - 25]).is_err(), "{stored}");
    }
    for stored in
        ["{noop}password", "{sha256}97cde38028ad898e", "$apr1$salt$digest", "{SSHA}c2FsdA==", "$y$j9T$salt$digest"]
    {
        assert!(refusal(stored).to_string().ends_with("passwords are not supported"), "{stored}");
    }
}

#[test]
fn a_new_hash_is_current() {
    let stored = hash_new("correct horse", [7; 16]).unwrap();
    assert!(stored.starts_with("$argon2id$v=19$m=19456,t=2,p=1$BwcHBwcHBwcHBwcHBwcHBw$"));
    let hash = Hash::parse(&stored).unwrap();
    assert!(hash.verify("correct horse", Some("pepper")));
    assert!(!hash.verify("correct hors", Some("e")));
    assert!(!hash.should_rehash("correct horse", None));
    assert_eq!(hash.memory_kib(), 19456);
}

#[test]
fn bcrypt_is_tried_with_and_without_the_pepper() {
    let hash = Hash::parse(BCRYPT).unwrap();
    assert!(hash.verify("U*", Some("U")));
    assert!(hash.verify("U*U", Some("pepper")));
    assert!(!hash.verify("U*", None));
    assert!(!hash.verify("", None));
    assert!(hash.should_rehash("U*", Some(&"long pepper".repeat(12))));
}

#[test]
fn bcrypt_truncates_inside_a_character_and_is_then_kept() {
    let hash = Hash::parse(LONG_BCRYPT).unwrap();
    let start = "a".repeat(71);
    for password in [format!("{start}é{}", "b".repeat(27)), format!("{start}è, a wrong tail")] {
        assert!(hash.verify(&password, None));
        assert!(!hash.should_rehash(&password, None));
    }
    assert!(hash.verify(&start, Some("é")));
    assert!(!hash.should_rehash(&start, Some("é")));
}

#[test]
fn wordpress_trims_and_escapes() {
    let hash = Hash::parse("$P$9IQRaTwmfeRo7ud9Fh4E2PdI0S3r.L0").unwrap();
    assert!(hash.verify(" test12345\n", None));
    assert!(!hash.should_rehash(" test12345\n", None));
    assert_eq!(hash.other_input("it's \"\\", None).unwrap(), r#"it\'s \"\\"#);
}

#[test]
fn costs_above_the_ceilings_are_refused() {
    let cases = [
        (BCRYPT.replace("$05$", "$16$"), "bcrypt cost is 16, above the ceiling of 15"),
        (format!("$argon2id$v=19$m=262145,t=1,p=1${SALT_AND_KEY}"), "is 262145, above the ceiling of 262144"),
        (format!("$argon2id$v=19$m=64,t=11,p=1${SALT_AND_KEY}"), "is 11, above the ceiling of 10"),
        (format!("$argon2id$v=19$m=256,t=1,p=17${SALT_AND_KEY}"), "is 17, above the ceiling of 16"),
        (format!("$pbkdf2-sha256$i=10000001${SALT_AND_KEY}"), "is 10000001, above the ceiling of 10000000"),
        (format!("$pbkdf2$i=5000001$c2FsdA${}", "A".repeat(43)), "is 10000002, above"),
        ("scrypt$524288$salt$8$1$YC9+jJCrQhs5R6db7LlN8Q".into(), "memory in KiB is 524290"),
        ("scrypt$131072$salt$8$9$YC9+jJCrQhs5R6db7LlN8Q".into(), "is 9437184, above the ceiling of 8388608"),
        (format!("$6$rounds=2000001$salt${}", "a".repeat(86)), "is 2000001, above the ceiling of 2000000"),
        ("$P$HIQRaTwmfeRo7ud9Fh4E2PdI0S3r.L0".into(), "is 19, above the ceiling of 18"),
    ];
    for (stored, message) in cases {
        assert!(refusal(&stored).to_string().contains(message), "{}", refusal(&stored));
    }
}

#[test]
fn damaged_and_unknown_hashes_are_refused() {
    let short_key = "AQAAAAIAAAAyAAAAEOMwvh3+FZxqkdMBz2ekgGhwQ4A=";
    let no_iterations = format!("$pbkdf2$i=0${SALT_AND_KEY}");
    let huge_lanes = format!("$argon2id$v=19$m=8,t=1,p=4294967295${SALT_AND_KEY}");
    for stored in [short_key, &BCRYPT[..59], "pbkdf2_sha256$1$salt$", "md5$salt$", &no_iterations, &huge_lanes] {
        assert!(matches!(refusal(stored), HashError::Malformed { .. }), "{stored}");
    }
    for stored in ["", "hunter2", "$9$salt$digest", "*"] {
        assert_eq!(refusal(stored), HashError::Unrecognized);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn edited_hashes_never_panic_nor_pass_the_memory_ceiling(
        (_, stored) in prop::sample::select(known_answers()),
        at in 0..60_usize,
        removed in 0..4_usize,
        inserted in "[0-9]{0,10}|[$,=:é./A-z]{0,3}",
    ) {
        let tail = stored.chars().skip(at + removed);
        let edited: String = stored.chars().take(at).chain(inserted.chars()).chain(tail).collect();
        if let Ok(hash) = Hash::parse(&edited) {
            prop_assert!(hash.memory_kib() <= 256 * 1024);
        }
    }
}
