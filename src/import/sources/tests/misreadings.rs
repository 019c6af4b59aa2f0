//! Files as people really save them, which could pass for something else.

use super::{account, items, read_bytes};
use crate::import::record::Item;
use crate::import::sources::Options;

const HASH: &str = "$2a$05$CCCCCCCCCCCCCCCCCCCCC.E5YPO9kmyuRGyh0XouQYb4YMJKvyOeW";

fn plain(text: impl AsRef<[u8]>) -> Vec<Item> {
    items(text, &Options::default())
}

#[track_caller]
fn cause(item: &Item) -> String {
    let Item::Bad(_, who, cause) = item else { panic!("not a bad row: {item:?}") };
    format!("{cause} [{who}]")
}

#[test]
fn a_comma_anywhere_in_a_firebase_row_moves_neither_the_ban_nor_the_claims() {
    let row = |photo: &str, provider: &str, claims: &str| {
        format!(
            "uid,a@example.com,true,,,,{photo},,,,{provider},{}1704067200000,1704153600000,,true,{claims},",
            ",".repeat(12)
        )
    };
    let claims = r#"{"plan":"pro","roles":["a","b"]}"#;
    for text in [
        row("", "", claims),
        row("https://example.com/w_9,h_9/a.jpg", "", claims),
        row("", "https://example.com/a,b", claims),
    ] {
        let found = account(&plain(&text)[0]).clone();
        assert_eq!((found.disabled, found.created_at.unwrap().as_second()), (Some(true), 1_704_067_200), "{text}");
        assert_eq!(serde_json::to_string(&found.claims).unwrap(), claims);
    }
    assert!(cause(&plain(row("", "", "").replace("1704067200000", ""))[0]).contains("not in Firebase's columns"));
}

#[test]
fn an_apostrophe_before_every_text_is_dropped_and_one_in_a_single_address_is_kept() {
    let found = plain("user_id,email,name\n\"'auth0|1\",\"'a@example.com\",\"''t Hooft\"\n");
    let found = account(&found[0]);
    assert_eq!(
        [&found.external_id, &found.email, &found.name].map(|text| text.as_deref().unwrap()),
        ["auth0|1", "a@example.com", "'t Hooft"]
    );
    assert_eq!(account(&plain("email\n'a@example.com\nb@example.com\n")[0]).email.as_deref(), Some("'a@example.com"));
}

#[test]
fn a_uuid_in_a_file_that_may_be_a_tables_dump_is_its_external_id_too() {
    let id = "7c9e6679-7425-40de-944b-e07fc1f90ae7";
    let ids = |more: &str| {
        let found = plain(format!(r#"[{{"id": "{id}", "email": "a@example.com"{more}}}]"#));
        (account(&found[0]).id.unwrap().to_string(), account(&found[0]).external_id.clone())
    };
    assert_eq!(ids(""), (id.into(), Some(id.into())));
    assert_eq!(ids(r#", "protection": "standard""#), (id.into(), None));
}

#[test]
fn every_error_names_its_user_and_none_a_hash() {
    let user = |pk, password| {
        format!(r#"{{"model":"auth.user","pk":{pk},"fields":{{"password":"{password}","username":"u{pk}"}}}}"#)
    };
    assert!(cause(&plain(format!("[{},{}]", user(1, HASH), user(2, "other$a$b")))[1]).ends_with("[u2, id 2]"));
    for row in ["a@example.com,too,many,values", "a@example.com,\"open"] {
        assert!(cause(&plain(format!("email,name\n{row}\n"))[0]).contains("[a@example.com]"));
    }
    assert!(cause(&plain("{\"email\": \"a@example.com\",, }\n")[0]).contains("[a@example.com]"));
    let Item::Bad(_, who, _) = plain(format!("id,username,email,disabled\n{HASH},{HASH},{HASH},maybe\n")).remove(0)
    else {
        panic!()
    };
    assert_eq!(who.without_secrets(), Default::default());
}

#[test]
fn a_form_that_is_known_and_not_read_is_named_with_the_way_to_convert_it() {
    let cases = [
        (
            format!("INSERT INTO users (id, email, password_hash) VALUES (1, 'a@example.com', '{HASH}');\n"),
            "is an SQL dump",
        ),
        (
            format!("COPY public.users (id, email, password_hash) FROM stdin;\n1\ta@example.com\t{HASH}\n"),
            "is an SQL dump",
        ),
        ("--\n-- PostgreSQL database dump\n--\n\nSET statement_timeout = 0;\n".into(), "is an SQL dump"),
        ("-- MySQL dump\n/*!40101 SET NAMES utf8 */;\n".into(), "is an SQL dump"),
        (format!("ada:{HASH}\n"), "is an htpasswd file"),
        ("version: 1\ndn: uid=ada,dc=example\nmail: a@example.com\n".into(), "is LDIF"),
        ("<?xml version=\"1.0\"?>\n<django-objects version=\"1.0\">".into(), "dumpdata --format json"),
        ("- model: auth.user\n  pk: 1\n".into(), "dumpdata --format json"),
        ("totp_configurations:\n  - username: ada\n".into(), "totp export csv"),
        (r#"[{"id": "1", "realm": "one", "users": []}, {"realm": "two"}]"#.into(), "export one realm"),
        (r#"{"id": "1", "realm": "example", "roles": {"users": [1]}}"#.into(), "holds no users"),
    ];
    for (text, expected) in cases {
        let message = read_bytes(&text, &Options::default()).unwrap_err().to_string();
        assert!(message.contains(expected) && !message.to_lowercase().contains("ccccc"), "{message}");
    }
}

#[test]
fn a_ban_that_has_ended_is_none_and_an_anonymous_user_is_skipped() {
    let found = plain(
        "id,email,emailVerified,image,updatedAt,banned,banExpires,isAnonymous\n1,a@example.com,1,,,1,2020-01-01,0\n\
         2,b@example.com,1,,,1,2999-01-01,0\n3,c@example.com,1,,,1,,0\n4,d@example.com,0,,,0,,1\n",
    );
    assert_eq!(found[..3].iter().map(|item| account(item).disabled.unwrap()).collect::<Vec<_>>(), [false, true, true]);
    assert!(matches!(found[3], Item::Skipped(..)));
}

#[test]
fn keycloaks_old_form_of_a_password_is_read() {
    let credential = r#"{"type": "password", "hashedSaltedValue": "AAECAwQFBgcICQoLDA0ODw==", "salt": "c2FsdA==", "hashIterations": 27500, "algorithm": "pbkdf2-sha256"}"#;
    let found =
        plain(format!(r#"{{"realm": "r", "users": [{{"id": "1", "username": "a", "credentials": [{credential}]}}]}}"#));
    assert_eq!(
        account(&found[0]).password_hash.as_deref(),
        Some("$pbkdf2-sha256$i=27500$c2FsdA$AAECAwQFBgcICQoLDA0ODw")
    );
}

#[test]
fn a_bare_digest_beside_a_salt_is_refused_unless_the_salt_is_left_out() {
    let text = format!(
        "email,password,salt\na@example.com,{0},k3Zq\nb@example.com,{0},\nc@example.com,{HASH},k3Zq\n",
        "0a".repeat(16)
    );
    let found = plain(&text);
    assert!(
        cause(&found[0]).contains("--map salt=") && found[1..].iter().all(|item| account(item).password_hash.is_some())
    );
    account(&items(text, &Options { map: vec![("salt".into(), String::new())], ..Options::default() })[0]);
}

#[test]
fn bytes_as_node_writes_them_and_text_in_a_column_of_bytes_are_read() {
    let buffer = |bytes: &[u8]| serde_json::json!({ "type": "Buffer", "data": bytes });
    let row = serde_json::json!({ "email": "a@example.com", "user_handle": buffer(&[1, 255]), "password_hash": buffer(HASH.as_bytes()) });
    let found = account(&plain(row.to_string())[0]).clone();
    assert_eq!((found.user_handle.unwrap(), found.password_hash.unwrap()), (vec![1, 255], HASH.into()));
}

#[test]
fn columns_fill_groups_and_claims() {
    let map = [
        ("groups", "role"),
        ("groups", "teams"),
        ("groups.staff", "is_staff"),
        ("claims", "meta"),
        ("claims.plan", "Plan"),
    ];
    let options =
        Options { map: map.map(|(field, column)| (field.into(), column.into())).into(), ..Options::default() };
    let found = items(
        "email,role,teams,is_staff,meta,plan\na@example.com,editor,a;b,1,\"{\"\"n\"\":1}\",007\nb@example.com,,,0,,\n",
        &options,
    );
    let written = |item| serde_json::json!([account(item).groups, account(item).claims]).to_string();
    assert_eq!(written(&found[0]), r#"[["editor","a","b","staff"],{"n":1,"plan":"007"}]"#);
    assert_eq!(written(&found[1]), "[[],{}]");
}

#[test]
fn authelias_users_are_read_from_its_yaml() {
    let text = format!(
        "# users\n---\nusers:\n  ada: &base\n    displayname: \"Ada: Q\"\n    password: '{HASH}'\n    email: a@example.com\n    groups: [dev, 7]\n  \
         007:\n    <<: *base\n    email: ~\n    disabled: true\n  broken: yes\n"
    );
    let found = read_bytes(&text, &Options::default()).unwrap();
    let [(4, ada), (9, other), (13, broken)] = found.as_slice() else { panic!("{found:?}") };
    let (ada, other) = (account(ada), account(other));
    assert_eq!(
        serde_json::json!([ada.username, ada.name, ada.groups, ada.disabled]).to_string(),
        r#"["ada","Ada: Q",["dev","7"],false]"#
    );
    assert_eq!(
        serde_json::json!([other.external_id, other.email, other.password_hash, other.disabled]),
        serde_json::json!(["007", null, HASH, true])
    );
    assert!(cause(broken).contains("\"broken\""));

    let laughs: String = (1..40).map(|level| format!("  a{level}: &a{level} [*a{0}, *a{0}]\n", level - 1)).collect();
    for (text, expected) in
        [(format!("users:\n  a0: &a0 [x]\n{laughs}"), "aliases"), ("users:\n  a: [\n".into(), "not valid YAML")]
    {
        assert!(read_bytes(text, &Options::default()).unwrap_err().to_string().contains(expected));
    }
}
