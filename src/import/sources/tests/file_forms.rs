use std::io::Write;

use flate2::write::GzEncoder;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{account, fixture, items, read_bytes};
use crate::import::record::Item;
use crate::import::sources::{DateOrder, Format, Options, dates};

const TABLE: &str = "id,email,email_verified,name\n1,a@example.com,true,Zoë\n2,b@example.com,false,\"B \"\"2\"\"\"\n";
const ROW: &str = r#"{"email": "a@example.com", "name": "Zoë ]}\""}"#;
const DAMAGE: &[u8] = b"\"{}[],\\\n\r\0\xe9 9";

fn plain(bytes: impl AsRef<[u8]>) -> Vec<Item> {
    items(bytes, &Options::default())
}

fn mapped(pairs: &[(&str, &str)]) -> Options {
    Options { map: pairs.iter().map(|&(field, column)| (field.into(), column.into())).collect(), ..Options::default() }
}

#[test]
fn encodings_and_compression_change_nothing() {
    for text in [TABLE.into(), format!("{ROW}\n{ROW}"), format!("[{ROW},\n{ROW}]")] {
        let mut gzip = GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(text.as_bytes()).unwrap();
        let marked = format!("\u{feff}{text}");
        let forms = [
            gzip.finish().unwrap(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.into_bytes(),
            encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
        ];
        assert!(account(&plain(&text)[0]).name.as_ref().unwrap().starts_with("Zoë"));
        for form in forms {
            assert_eq!(plain(form), plain(&text));
        }
    }
}

#[test]
fn table_layouts_change_nothing() {
    let forms = [
        TABLE.replace(',', ";"),
        TABLE.replace(',', "\t"),
        TABLE.replace(',', " , "),
        TABLE.replace('\n', ",,\n\n,,,\n"),
        format!("Users, by email\n# id and name\n\n{TABLE}Total,,1,\n# the end\n"),
        TABLE.replace("id,email,email_verified", " ID ,E-Mail,Email Verified"),
        TABLE.replace("true", "YES").replace("false", "0"),
    ];
    for form in forms {
        assert_eq!(plain(&form), plain(TABLE), "{form}");
    }
}

#[test]
fn json_layouts_change_nothing() {
    let spread = ROW.replace(", ", ",\n  ");
    let wrapped = format!(r#"{{"count": 2, "other": [{{"users": []}}], "users": [{ROW}, {ROW}], "more": null}}"#);
    for form in [format!("[{ROW},{ROW}]"), format!("{spread}\n{spread}"), format!("# users\n{ROW}\n\n{ROW}"), wrapped] {
        assert_eq!(plain(&form), plain(format!("{ROW}\n{ROW}\n")), "{form}");
    }
}

#[test]
fn a_bad_row_is_placed_and_the_rest_are_read() {
    let huge = "x".repeat(1 << 20);
    let table = |row: &str| format!("email,name,disabled,password\n{row}\nb@example.com,\"B,\nC\",,\n");
    let cases = [
        (table("a@example.com,\"A,,"), "never closed"),
        (table("a@example.com,A"), "2 values and the header 4"),
        (table("a@example.com,A,maybe,"), "disabled \"maybe\" is neither"),
        (table("a@example.com,A,$2a$05$secret,"), "a password hash, it seems"),
        (table("a@example.com,A,,secret"), "not of a known kind"),
        (table(",A,,"), "neither an email nor"),
        (table(&format!("a@example.com,{huge},,")), "longer than 1 MiB"),
        (format!("\n{{\"email\": \"secret\n{ROW}"), "not valid JSON"),
        (format!("[\n{{\"email\": secret}},\n{ROW}]"), "not valid JSON"),
        (format!("[\n{{\"email\": \"{huge}\"}},\n{ROW}]"), "longer than 1 MiB"),
        (format!("\n{{\"email\": \"a@example.com\", \"passkeys\": [{{}}]}}\n{ROW}"), "passkey 1: credential_id"),
    ];
    for (text, expected) in cases {
        let found = read_bytes(text, &Options::default()).unwrap();
        let [(2, Item::Bad(_, _, cause)), (3, Item::Account(..))] = found.as_slice() else {
            panic!("{expected}: {found:?}")
        };
        assert!(cause.contains(expected) && !cause.contains("secret"), "{cause}");
    }
    assert!(matches!(plain(format!("[{ROW},")).as_slice(), [Item::Account(..), Item::Bad(..)]));
}

#[test]
fn a_header_may_be_on_line_30_and_a_row_may_have_200_lines() {
    let below = |titles| format!("{}{TABLE}", "Users\n".repeat(titles));
    assert_eq!(plain(below(29)), plain(TABLE));
    assert!(read_bytes(below(30), &Options::default()).unwrap_err().to_string().contains("no header row"));
    let spread =
        |lines: usize| plain(format!("email,name\na@example.com,\"A{}\"\n", "\nA".repeat(lines - 1))).remove(0);
    assert!(matches!((spread(200), spread(201)), (Item::Account(..), Item::Bad(..))));
}

#[test]
fn another_code_page_must_be_named() {
    let bytes = encoding_rs::WINDOWS_1251.encode("email,name\na@example.com,Проверка\n").0;
    assert!(matches!(&plain(&bytes)[0], Item::Bad(_, _, cause) if cause.contains("--encoding")));
    let options = Options { encoding: Some("windows-1251".into()), ..Options::default() };
    assert_eq!(account(&items(&bytes, &options)[0]).name.as_deref(), Some("Проверка"));
}

#[test]
fn a_ban_that_has_ended_does_not_hide_a_lock_that_has_not() {
    assert!(
        account(&plain("email,banned_until,lockout_end\na@example.com,2020-01-01,2999-01-01\n")[0]).disabled.unwrap()
    );
}

#[test]
fn columns_can_be_mapped_or_left_out() {
    let options = mapped(&[("email", "Login Name"), ("enabled", "ok"), ("created_at", "")]);
    let found = items("login name;ok;created_at\na@example.com;no;long ago\n", &options);
    assert_eq!((account(&found[0]).email.as_deref(), account(&found[0]).disabled), (Some("a@example.com"), Some(true)));
}

#[test]
fn wrong_calls_fail_before_any_row() {
    let clerk = Options { format: Some(Format::Clerk), ..Options::default() };
    let cases = [
        (TABLE, mapped(&[("mail", "email")]), "\"mail\" is not a field"),
        (TABLE, mapped(&[("name", "nick")]), "\"nick\", which none of the files has"),
        ("id,login\n1,a@example.com\n", Options::default(), "--map email=COLUMN"),
        ("a@example.com,A\n", Options::default(), "no header row"),
        ("email,Email\na,b\n", Options::default(), "two columns"),
        ("\n", Options::default(), "is empty"),
        ("PK\x03\x04", Options::default(), "save it as CSV"),
        (r#"{"users": [{"localId": "1"}]}"#, clerk, "looks like a firebase export"),
    ];
    for (text, options, expected) in cases {
        let message = read_bytes(text, &options).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_pipe_is_read_once() {
    use std::os::fd::AsRawFd;
    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(TABLE.as_bytes()).unwrap();
    drop(writer);
    let found = super::read_paths(&[format!("/dev/fd/{}", reader.as_raw_fd()).into()], &Options::default());
    assert_eq!(found.unwrap(), read_bytes(TABLE, &Options::default()).unwrap());
}

#[test]
fn date_spellings() {
    let spellings = "2024-01-15T22:30:00Z|2024-01-15 22:30:00.000000+00|2024-01-15 22:30:00 UTC|2024/01/15 22:30|\
        2024-01-15 23:30:00.0000000 +01:00|15.01.2024 22:30|1/15/2024 10:30:00 PM|15-Jan-24 22:30|1705357800|\
        Mon, 15 Jan 2024 17:30:00 -0500|January 15, 2024 10:30 pm|1705357800000|45306.9375";
    for text in spellings.split('|') {
        assert_eq!(dates::parse(text, None), Ok("2024-01-15T22:30:00Z".parse().ok()), "{text}");
    }
    assert!(dates::parse("01/02/2024", None).unwrap_err().contains("--date-order"));
    assert_eq!(dates::parse("01/02/2024", Some(DateOrder::DayFirst)), dates::parse("2024-02-01", None));
    assert_eq!(dates::parse("01/02/2024", Some(DateOrder::MonthFirst)), dates::parse("2024-01-02", None));
    assert!(dates::parse("2024-02-30", None).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn damaged_files_never_panic(
        name in prop::sample::select(&[
            "keyturn.jsonl", "auth0-hashes.ndjson", "firebase.csv", "keycloak-users-0.json", "supabase-passkeys.csv",
        ]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(DAMAGE)), 1..8),
    ) {
        let mut bytes = std::fs::read(fixture(name)).unwrap();
        for (at, byte) in edits {
            *at.get_mut(&mut bytes) = byte;
        }
        let config = Some(fixture("firebase-hash-config.txt"));
        let _ = read_bytes(bytes, &Options { firebase_hash_config: config, ..Options::default() });
    }

    #[test]
    fn dates_never_panic(text in "([0-9]{1,5}[-/.: +é]){0,7}(pm|z|[0-9]{1,16})?") {
        let _ = dates::parse(&text, None);
    }
}
