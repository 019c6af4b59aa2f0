use serde::Deserialize;

use super::{account, fixture, items, read_fixtures, read_paths};
use crate::import::record::{Extent, Item, PasskeyRecord};
use crate::import::sources::{Format, Options, open};

const CREATED: &str = "2024-01-15T10:30:00Z";

/// An account as `id|name|flags`, and other items by their kind.
fn outline(item: &Item) -> String {
    match item {
        Item::Account(Extent::Deleted, _) => "deleted".into(),
        Item::Account(_, account) => {
            let flags = [
                (account.email_verified, "verified"),
                (account.disabled == Some(true), "disabled"),
                (account.password_hash.is_some(), "password"),
                (account.created_at.is_some_and(|time| time.to_string().starts_with(&CREATED[..19])), "dated"),
            ];
            let flags: Vec<_> = flags.iter().filter(|(is_set, _)| *is_set).map(|(_, word)| *word).collect();
            let id = account.external_id.as_deref().unwrap().trim_start_matches("00000000-0000-4000-8000-000000000");
            format!("{id}|{}|{}", account.name.as_deref().unwrap_or_default(), flags.join(" "))
        }
        Item::Skipped(..) => "skipped".into(),
        Item::Bad(_, _, cause) => cause.clone(),
    }
}

fn assert_ends_with(files: &[&str], expected: &[&str]) {
    let found: Vec<_> = read_fixtures(files).iter().map(outline).collect();
    assert_eq!(found[found.len() - expected.len()..], *expected, "{files:?}");
}

fn last_passkey(files: &[&str]) -> (String, PasskeyRecord) {
    let last = |item| if let Item::Account(_, mut it) = item { it.external_id.zip(it.passkeys.pop()) } else { None };
    let (external_id, passkey) = read_fixtures(files).into_iter().rev().find_map(last).unwrap();
    assert_eq!((passkey.credential_id.len(), passkey.public_key.len()), (20, 77));
    (external_id, passkey)
}

#[test]
fn every_listed_sign_in_has_its_known_hash() {
    #[derive(Deserialize)]
    struct SignIn {
        files: Vec<String>,
        email: String,
        password: String,
        #[serde(default)]
        pepper: String,
    }
    let text = |name| std::fs::read_to_string(fixture(name)).unwrap();
    let known: Vec<(String, String)> = serde_json::from_str(&text("known-answers.json")).unwrap();
    for sign_in in serde_json::from_str::<Vec<SignIn>>(&text("passwords.json")).unwrap() {
        let items = read_fixtures(&sign_in.files.iter().map(String::as_str).collect::<Vec<_>>());
        assert!(!items.iter().any(|item| matches!(item, Item::Bad(..))), "{items:?}");
        let accounts = items.iter().filter(|item| matches!(item, Item::Account(..)));
        let owner = accounts.map(account).find(|account| account.email.as_ref() == Some(&sign_in.email)).unwrap();
        let hash = owner.password_hash.clone().unwrap();
        assert!(known.contains(&(sign_in.password + &sign_in.pepper, hash)), "{}", sign_in.email);
    }
}

#[test]
fn formats_are_detected() {
    let cases = [
        ("keyturn.jsonl", "keyturn accounts"),
        ("auth0-users.ndjson", "auth0 accounts; if anyone has a second factor, give the export of MFA secrets"),
        ("auth0-hashes.ndjson", "auth0 accounts"),
        ("firebase.csv", "firebase accounts"),
        ("supabase-passkeys.csv", "supabase passkeys"),
        ("better-auth-user.csv", "better-auth accounts"),
        ("better-auth-account.csv", "better-auth passwords"),
        ("devise.csv", "a table of accounts; columns not read (see --map): signincount"),
    ];
    let options = Options { firebase_hash_config: Some(fixture("firebase-hash-config.txt")), ..Options::default() };
    for (name, expected) in cases {
        let detected = open(&[fixture(name)], &options).unwrap().detected();
        assert!(detected[0].contains(&format!(": {expected}")), "{detected:?}");
    }
    for format in Format::ALL {
        assert_eq!(format.to_string().parse::<Format>().unwrap(), format);
    }
}

#[test]
fn our_format_reads_what_it_writes() {
    let written = read_fixtures(&["keyturn.jsonl"]).into_iter().map(|item| serde_json::to_string(account(&item)));
    let written: String = written.map(|line| line.unwrap() + "\n").collect();
    assert_eq!(written, std::fs::read_to_string(fixture("keyturn.jsonl")).unwrap());
}

#[test]
fn auth0_hashes_are_accounts_alone_and_passwords_beside_profiles() {
    assert_ends_with(&["auth0-hashes.ndjson"], &["auth0|custom-2||verified password"]);
    let expected = ["auth0|custom-2|Auth0 Two|verified password dated", "github|3||disabled dated"];
    assert_ends_with(&["auth0-hashes.ndjson", "auth0-users.ndjson"], &expected);
}

#[test]
fn firebase_gives_the_same_from_json_and_csv() {
    let json = ["firebase-hash-config.txt", "firebase.json"];
    assert_ends_with(&json, &["firebaseUid2|Firebase 2|verified password dated", "firebaseUid3||disabled dated"]);
    assert_eq!(read_fixtures(&json), read_fixtures(&["firebase.csv", "firebase-hash-config.txt"]));
    let error = read_paths(&[fixture("firebase.csv")], &Options::default()).unwrap_err();
    assert!(error.to_string().contains("--firebase-hash-config FILE"));

    let row = format!("uid,a@example.com,true,,,\"The \"Best\", Ltd\",{}1705314600000,,,true,,", ",".repeat(17));
    assert!(account(&items(&row, &Options::default())[0]).disabled.unwrap());
    let after_a_bad_row = items([b"Users,,\nuid,\x81\n", row.as_bytes()].concat(), &Options::default());
    assert!(matches!(after_a_bad_row.as_slice(), [Item::Bad(..), Item::Account(..)]));
}

#[test]
fn supabase() {
    let files = ["supabase-passkeys.csv", "supabase-users.csv"];
    let accounts = ["103|Supabase 3|verified password dated", "104|Supabase 4|disabled dated"];
    assert_ends_with(&files, &[accounts[0], accounts[1], "deleted", "skipped"]);
    let (owner, passkey) = last_passkey(&files);
    assert_eq!(passkey.user_handle, Some(owner.into_bytes()));
    assert_eq!((passkey.counter, passkey.multi_device, passkey.name.as_deref()), (4, Some(true), Some("Laptop")));
}

#[test]
fn keycloak() {
    let files = ["keycloak-users-0.json"];
    let rest = ["202|Keycloak 2|verified password dated", "203|Keycloak 3|verified disabled dated", "skipped"];
    assert_ends_with(&files, &rest);
    let first = account(&read_fixtures(&files)[0]).clone();
    let [passkey] = first.passkeys.as_slice() else { panic!("expected one passkey") };
    assert_eq!(passkey.user_handle, first.external_id.map(String::into_bytes));
    assert_eq!((passkey.counter, passkey.backed_up, passkey.public_key.len()), (0, None, 77));
    assert_eq!(first.groups.unwrap(), ["staff"]);
}

#[test]
fn better_auth_in_any_order() {
    let files = ["better-auth-passkey.csv", "better-auth-account.csv", "better-auth-user.csv"];
    assert_ends_with(
        &files,
        &["baUser1|Better Auth 1|verified password dated", "baUser2|Better Auth 2|verified dated"],
    );
    let (owner, passkey) = last_passkey(&files);
    assert_eq!((owner.as_str(), passkey.user_handle, passkey.backed_up), ("baUser2", None, Some(true)));
    assert_eq!(passkey.transports, ["internal", "hybrid"]);
}

#[test]
fn clerk_django_and_table_dumps() {
    assert_ends_with(&["clerk.csv"], &["user_1|Clerk One|verified password", "user_2||"]);
    assert_ends_with(&["django.json"], &["11|Django 11|password dated", "12|Django 12|disabled dated"]);
    assert_ends_with(&["devise.csv"], &["2||verified password dated", "3||disabled dated"]);
    assert_ends_with(&["wordpress.csv"], &["2|Rédacteur 2|password dated", "3|Rédacteur 3|disabled"]);
    assert_ends_with(&["aspnet.csv"], &["304||verified password", "305||disabled"]);
    let (_, passkey) = last_passkey(&["table-passkeys.csv", "table-users.csv"]);
    assert_eq!((passkey.counter, passkey.multi_device), (31, Some(false)));
    assert_eq!(passkey.transports, ["usb", "nfc"]);
}

#[test]
fn emails_verified_applies_only_where_the_source_is_silent() {
    let options = Options { emails_verified: true, ..Options::default() };
    for (name, expected) in
        [("django.json", true), ("wordpress.csv", true), ("devise.csv", false), ("clerk.csv", false)]
    {
        let (_, last) = read_paths(&[fixture(name)], &options).unwrap().pop().unwrap();
        assert_eq!(account(&last).email_verified, expected, "{name}");
    }
}
