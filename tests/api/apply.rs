use crate::support::*;

const SECRET: &str = "a-secret-of-enough-characters";
const FILE: &str = r#"
[[clients]]
client_id = "wiki"
name = "Wiki"
client_secret_file = "wiki.secret"
redirect_uris = ["https://wiki.example.com/back"]
groups = ["staff"]

[[providers]]
id = "staff"
issuer = "https://id.example.com"
client_id = "keyturn"
client_secret = "theirs"

[[webhooks]]
url = "https://hooks.example.com/a-token"
"#;

fn apply(app: &TestApp, text: &str, flags: &[&str]) -> Output {
    app.storage.write("wiki.secret", format!("{SECRET}\n"));
    app.command().run(&[&["apply", &app.storage.write("apps.toml", text)], flags].concat())
}

async fn counts(app: &TestApp) -> Vec<usize> {
    let count = async |kind| app.admin().get(&format!("/admin/api/{kind}")).await.ok()["items"].list().len();
    join_all(["clients", "providers", "webhooks"].map(count)).await
}

#[tokio::test]
async fn a_file_is_applied_once_and_removes_only_what_it_made() {
    let app = TestApp::start().await;
    Party::new(&app, json!({ "client_id": "by-hand", "groups": ["ops"] })).await;
    let dry = apply(&app, FILE, &["--dry-run"]).ok().stdout;
    assert!(dry.contains("add     client    wiki") && !dry.contains("whsec_"), "{dry}");
    assert_eq!(counts(&app).await, [1, 0, 0]);
    let said = apply(&app, FILE, &[]).ok().stdout;
    assert!(said.contains("secret whsec_") && !said.contains(SECRET) && !said.contains("a-token"), "{said}");
    Party::known(app.browser(), "wiki", SECRET).call("introspect", &[("token", "x")], &[]).await.ok();
    let events = app.storage.count("audit_events").await;
    apply(&app, FILE, &[]).ends(0, "Nothing to change.");
    assert_eq!(app.storage.count("audit_events").await, events);

    let changed = FILE.replace("groups = [\"staff\"]", "[[clients]]\nclient_id = \"by-hand\"\nname = \"Renamed\"");
    apply(&app, &changed, &[]).ends(0, "change  client    by-hand");
    assert_eq!(app.admin().get("/admin/api/clients").await.ok()["items"].each("groups"), [json!(["ops"]), json!([])]);
    app.command().run(&["apply", &app.storage.write("other.toml", "")]).ends(0, "Nothing to change.");
    apply(&app, "", &["--dry-run"]).ends(0, "remove  provider  staff");
    assert_eq!(counts(&app).await, [2, 1, 1]);
    apply(&app, "", &[]).ok();
    assert_eq!(counts(&app).await, [1, 0, 0]);
}

#[tokio::test]
async fn a_fault_anywhere_is_named_and_changes_nothing() {
    let mut app = TestApp::start().await;
    for (from, to, said) in [
        ("groups", "gropus", "[[clients]] number 1: `gropus` is not a field"),
        ("[[webhooks]]", "[[hooks]]", "`hooks` is not known"),
        ("[[webhooks]]", "[webhooks]", "Write each as [[webhooks]]"),
        ("https://hooks", "ftp://hooks", "[[webhooks]] number 1: `url`"),
        ("\"theirs\"", "12345", "must be in quotes"),
        ("\"theirs\"", "theirs", "line 13"),
        ("wiki.secret", "absent", "Cannot read"),
        (
            "[[webhooks]]",
            "[[webhooks]]\nurl = \"https://hooks.example.com/a-token\"\n[[webhooks]]",
            "same as an earlier",
        ),
    ] {
        apply(&app, &FILE.replace(from, to), &[]).ends(2, said);
        assert_eq!(counts(&app).await, [0, 0, 0]);
    }
    assert!(app.restart(&[("apply", &app.storage.write("bad.toml", "x"))]).await.is_err());
    app.restart(&[("apply", &app.storage.write("apps.toml", FILE))]).await.unwrap();
    assert_eq!(counts(&app).await, [1, 1, 1]);
    app.import(&[json!({ "username": "only", "identities": [{ "provider": "staff", "subject": "1" }] })]);
    apply(&app, "", &[]).ends(1, "1 would be left with no way in");
    assert_eq!(counts(&app).await, [1, 1, 1]);
}

#[tokio::test]
async fn an_entry_belongs_to_the_file_that_listed_it_last_and_not_to_another_of_that_name() {
    let app = TestApp::start().await;
    apply(&app, FILE, &[]).ok();
    let folder = tempfile::tempdir().unwrap();
    let apply_other = |text: &str| {
        let path = folder.path().join("apps.toml");
        std::fs::write(&path, text.replace("client_secret_file", "#")).unwrap();
        app.command().run(&["apply", path.to_str().unwrap()])
    };
    apply_other("").ends(0, "Nothing to change.");
    app.command().run(&["client", "secret", "wiki"]).ends(0, "change it there too");
    apply_other(FILE).ok();
    apply(&app, "", &[]).ends(0, "Nothing to change.");
    apply_other("").ok();
    assert_eq!(counts(&app).await, [0, 0, 0]);
}

#[tokio::test]
async fn a_file_is_the_same_when_it_is_named_from_a_folder_beside_it() {
    let app = TestApp::start().await;
    apply(&app, FILE, &[]).ok();
    app.storage.write("apps.toml", "");
    std::fs::create_dir(app.storage.path("beside")).unwrap();
    app.command().run(&["apply", &app.storage.path("beside/../apps.toml")]).ok();
    assert_eq!(counts(&app).await, [0, 0, 0]);
}

#[tokio::test]
async fn providers_that_go_together_are_judged_together() {
    let app = TestApp::start().await;
    let second = "[[providers]]\nid = 'two'\nissuer = 'https://two.example.com'\nclient_id = 'a'\nclient_secret = 'b'";
    apply(&app, &format!("{FILE}{second}"), &[]).ok();
    let identities = ["staff", "two"].map(|provider| json!({ "provider": provider, "subject": "1" }));
    app.import(&[json!({ "username": "only", "identities": identities })]);
    for flags in [&["--dry-run"][..], &[]] {
        apply(&app, "", flags).ends(1, "1 would be left with no way in");
    }
    assert_eq!(counts(&app).await, [1, 2, 1]);
    apply(&app, FILE, &[]).ends(0, "remove  provider  two");
}
