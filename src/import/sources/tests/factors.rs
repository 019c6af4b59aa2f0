//! Each source's second factors: carried, or else a bad row.

use serde_json::json;

use super::{account, read_paths};
use crate::import::record::Item;
use crate::import::sources::{Options, SourceError};

const KEY: &str = "12345678901234567890";
const BASE32: &str = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";
const SUPABASE_USER: &str = "id,email,encrypted_password,email_confirmed_at\n1,a@example.com,,\n";
const AUTH0_USER: &str = r#"{"user_id": "auth0|1", "email": "a@example.com"}"#;

fn read(files: &[String], options: &Options) -> Result<Vec<Item>, SourceError> {
    let folder = tempfile::tempdir().unwrap();
    let write = |(number, text): (usize, &String)| {
        let path = folder.path().join(number.to_string());
        std::fs::write(&path, text).map(|()| path).unwrap()
    };
    let paths: Vec<_> = files.iter().enumerate().map(write).collect();
    Ok(read_paths(&paths, options)?.into_iter().map(|(_, item)| item).collect())
}

fn django(model: &str, fields: serde_json::Value) -> Vec<String> {
    let user = json!({ "model": "auth.user", "pk": 1, "fields": { "username": "ada", "password": "!" } });
    vec![json!([user, { "model": model, "pk": 5, "fields": fields }]).to_string()]
}

fn keycloak(credential: serde_json::Value) -> Vec<String> {
    vec![json!({ "realm": "r", "users": [{ "id": "1", "username": "ada", "totp": false, "credentials": [credential] }] }).to_string()]
}

fn supabase(kind: &str, status: &str, secret: &str) -> Vec<String> {
    vec![
        SUPABASE_USER.into(),
        json!({ "id": "f1", "user_id": "1", "factor_type": kind, "status": status, "secret": secret }).to_string(),
    ]
}

#[test]
fn every_source_gives_the_same_secret() {
    let otp = |secret: &str, data: serde_json::Value| {
        keycloak(
            json!({ "type": "otp", "secretData": json!({ "value": secret }).to_string(), "credentialData": data.to_string() }),
        )
    };
    let table = "id,email\n1,a@example.com\n".to_owned();
    let sources = [
        vec![json!({ "email": "a@example.com", "totp": BASE32 }).to_string()],
        vec![json!({ "email": "a@example.com", "totp": [format!("otpauth://totp/a?secret={BASE32}"), BASE32] }).to_string()],
        vec![format!("email,otp_secret,otp_required_for_login\na@example.com,{},t\n", BASE32.to_lowercase())],
        vec![table.clone(), format!("user_id,secret\n1,{BASE32}\n")],
        vec![table, format!("UserId,LoginProvider,Name,Value\n1,[AspNetUserStore],RecoveryCodes,a;b\n1,[AspNetUserStore],AuthenticatorKey,{BASE32}\n")],
        vec![format!("id,primary_email_address,verified_email_addresses,totp_secret\n1,a@example.com,,{BASE32}\n")],
        vec![json!({ "user_id": "auth0|1", "email": "a@example.com", "mfa_factors": [{ "phone": { "value": "+1" } }, { "totp": { "secret": BASE32 } }] }).to_string()],
        vec![AUTH0_USER.into(), format!("{}\n{}", json!({ "user_id": "auth0|1", "tenant": "t", "type": "recovery-code" }), json!({ "user_id": "auth0|1", "tenant": "t", "type": "otp", "otp_secret": BASE32 }))],
        supabase("totp", "verified", BASE32),
        otp(KEY, json!({ "subType": "totp", "digits": 6, "period": 30, "algorithm": "HmacSHA1" })),
        otp(BASE32, json!({ "subType": "totp", "secretEncoding": "BASE32" })),
        keycloak(json!({ "type": "totp", "hashedSaltedValue": KEY, "digits": 6, "period": 30, "algorithm": "HmacSHA1" })),
        django("mfa.authenticator", json!({ "user": 1, "type": "totp", "data": { "secret": BASE32 } })),
        django("otp_totp.totpdevice", json!({ "user": ["ada"], "confirmed": true, "key": hex::encode(KEY), "step": 30, "t0": 0, "digits": 6 })),
        vec!["users:\n  ada:\n    displayname: Ada\n".into(), format!("issuer,username,algorithm,digits,period,secret\nA,ada,SHA1,6,30,{BASE32}\n")],
    ];
    for files in sources {
        let found = read(&files, &Options::default()).unwrap();
        let addresses: Vec<_> =
            account(&found[0]).second_factor.secrets.iter().map(|secret| secret.address()).collect();
        assert_eq!(
            addresses,
            [format!("otpauth://totp/imported?secret={BASE32}&algorithm=SHA1&digits=6&period=30")],
            "{files:?}"
        );
    }
}

#[test]
fn an_enrolment_that_was_never_finished_is_no_second_factor() {
    let sources = [
        vec![format!("email,totp_secret,totp_enabled\na@example.com,{BASE32},false\n")],
        vec![format!("email,two_factor_secret,two_factor_confirmed_at\na@example.com,{BASE32},\n")],
        supabase("totp", "unverified", BASE32),
        django("otp_totp.totpdevice", json!({ "user": 1, "confirmed": false, "key": hex::encode(KEY), "t0": 0 })),
        django("mfa.authenticator", json!({ "user": 1, "type": "recovery_codes", "data": {} })),
        django("otp_static.staticdevice", json!({ "user": 1, "confirmed": true })),
    ];
    for files in sources {
        assert_eq!(account(&read(&files, &Options::default()).unwrap()[0]).second_factor.secrets, [], "{files:?}");
    }
}

#[test]
fn one_that_cannot_be_carried_makes_the_row_bad_unless_the_downgrade_is_accepted() {
    let better_auth = "id,email,emailVerified,image,updatedAt,twoFactorEnabled\n1,a@example.com,1,,,1\n".to_owned();
    let sources = [
        vec![json!({ "email": "a@example.com", "totp": "not base32!" }).to_string()],
        vec![json!({ "email": "a@example.com", "totp": true }).to_string()],
        vec!["Id,Email,TwoFactorEnabled\n1,a@example.com,True\n".into()],
        vec!["email,otp_secret,encrypted_otp_secret\na@example.com,,c2VjcmV0+/==\n".into()],
        vec![better_auth.clone()],
        vec![better_auth, format!("id,secret,backupCodes,userId\nt,{},x,1\n", "ab".repeat(72))],
        vec![AUTH0_USER.replace('}', r#", "multifactor": ["guardian"]}"#)],
        vec![AUTH0_USER.into(), json!({ "user_id": "auth0|1", "tenant": "t", "type": "sms" }).to_string()],
        vec![r#"{"users": [{"localId": "1", "email": "a@example.com", "mfaInfo": [{"phoneInfo": "+1"}]}]}"#.into()],
        supabase("phone", "verified", ""),
        supabase(
            "totp",
            "verified",
            r#"{"key_id":"k","alg":"aes-gcm-hkdf","data":"AAAAAAAAAAAAAAAAAAAAAAAA","nonce":"AAAAAAAAAAAAAAAA"}"#,
        ),
        keycloak(json!({ "type": "webauthn" })),
        keycloak(json!({ "type": "otp" })),
        keycloak(
            json!({ "type": "otp", "secretData": json!({ "value": KEY }).to_string(), "credentialData": r#"{"subType": "hotp"}"# }),
        ),
        django("otp_email.emaildevice", json!({ "user": 1, "confirmed": true })),
        django("otp_hotp.hotpdevice", json!({ "user": 1, "confirmed": true, "key": hex::encode(KEY), "counter": 1 })),
        django("otp_totp.totpdevice", json!({ "user": 1, "confirmed": true, "key": hex::encode(KEY), "t0": 7 })),
        django("mfa.authenticator", json!({ "user": 1, "type": "webauthn", "data": {} })),
    ];
    for files in sources {
        let found = read(&files, &Options::default()).unwrap();
        assert!(
            matches!(&found[..], [Item::Bad(_, _, cause)] if cause.contains("--accept-downgrade")),
            "{files:?}: {found:?}"
        );
        let found = read(&files, &Options { accept_downgrade: true, ..Options::default() }).unwrap();
        assert!(account(&found[0]).losses.concat().contains("has lost its second factor"), "{files:?}");
    }
}

#[test]
fn a_second_factor_that_does_not_say_whose_it_is_stops_everything() {
    let files = ["id,email\n1,a@example.com\n".into(), format!("user_id,secret\n2,{BASE32}\n1,{BASE32},more\n")];
    assert!(read(&files, &Options::default()).unwrap_err().to_string().contains("so nobody was imported"));
    assert_eq!(read(&files, &Options { accept_downgrade: true, ..Options::default() }).unwrap().len(), 3);
}

/// Sealed by Node's `hkdfSync` and `aes-256-gcm`, as Supabase's source has it, for the row `f1`.
#[test]
fn supabases_encrypted_secret_opens_under_its_key_and_for_its_row_alone() {
    const SEALED: &str = r#"{"key_id":"k","alg":"aes-gcm-hkdf","data":"HQTTsrs3oHwaFePoVSInS1oUivgh/ACLNVErBOkI0BWISgTBsS9TkfMLLuWogcM4","nonce":"i4YuRDqCfEgvVJ3X"}"#;
    let key = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &key,
        format!(
            "GOTRUE_SECURITY_DB_ENCRYPTION_DECRYPTION_KEYS=\"old:{},k:{}\"\n",
            "B".repeat(42) + "A",
            "A".repeat(43)
        ),
    )
    .unwrap();
    let (options, mut files) = (
        Options { source_secret: Some(key.path().into()), ..Options::default() },
        supabase("totp", "verified", SEALED),
    );
    assert!(account(&read(&files, &options).unwrap()[0]).second_factor.secrets[0].address().contains(BASE32));
    files[1] = files[1].replace("f1", "f2");
    assert!(
        matches!(&read(&files, &options).unwrap()[0], Item::Bad(_, _, cause) if cause.contains("does not decrypt"))
    );
}
