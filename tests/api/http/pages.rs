use crate::support::*;

#[tokio::test]
async fn pages_are_confined_and_hold_no_inline_code_or_foreign_address() {
    let app = TestApp::with(&[("rp_name", "<script>alert(1)</script>")]).await;
    let person = app.person_with(json!({ "name": "<img src=x>", "external_id": "1", "admin": true }), Key::new()).await;
    let link = format!("/link?token={}", app.link(&person.id, "recover").await.text());
    let hostile = "/signin?again=1&email=%22%3E%3Cimg%20src=x%3E&return_to=/%22%3E%3Cimg%20src=x%3E";
    for path in [hostile, "/settings", "/contacts", "/recover", "/admin", "/inspect", "/oidc/logout", "/link", &link] {
        let page = person.browser.get(path).await;
        assert_eq!(page.status, 200, "{path}");
        let policy = page.header("content-security-policy");
        assert!(
            policy.starts_with("default-src 'none'; script-src 'self';") && policy.contains("frame-ancestors 'none'")
        );
        for forbidden in ["<script>", "<img src=x", " style=", " onclick", "src=\"http", "href=\"http"] {
            assert!(!page.body.contains(forbidden), "{path} has {forbidden}");
        }
    }
}

#[tokio::test]
async fn a_return_address_is_followed_only_to_a_listed_origin() {
    let app = TestApp::with(&[("origins", "https://app.example.com")]).await;
    let person = app.person("a@example.com").await;
    let destination = async |wanted: &str| {
        let query = serde_urlencoded::to_string([("return_to", wanted)]).unwrap();
        person.browser.get(&format!("/signin?{query}")).await.header("location")
    };
    assert_eq!(destination("/p?a=1&b=x%26y").await, format!("{ORIGIN}/p?a=1&b=x%26y"));
    assert_eq!(destination("https://app.example.com/x#y").await, "https://app.example.com/x#y");
    let hostile = [
        "https://evil.example",
        "//evil.example",
        "/\\evil.example",
        "\\\\evil.example",
        "/\t/evil.example",
        "https://app.example.com.evil.example",
        "https://app.example.com@evil.example",
        "https://user@app.example.com",
        "http://app.example.com",
        "https://app.example.com:444",
        "javascript:alert(1)",
        "blob:https://app.example.com/1",
    ];
    for wanted in hostile {
        assert_eq!(destination(wanted).await, format!("{ORIGIN}/settings"), "{wanted}");
    }
}

#[tokio::test]
async fn private_pages_send_a_stranger_to_sign_in() {
    let app = TestApp::start().await;
    assert_eq!(app.browser().get("/settings").await.header("location"), format!("{ORIGIN}/signin"));
    assert!(app.browser().get("/contacts").await.header("location").ends_with("%2Fcontacts"));
    assert!(app.browser().get("/signin").await.body.contains(r#"autocomplete="username webauthn""#));
}

#[tokio::test]
async fn branding_comes_from_settings() {
    let storage = Storage::new().await;
    let logo = storage.write("logo.svg", "<svg xmlns='http://www.w3.org/2000/svg'/>");
    let app = TestApp::on(storage, &[("rp_name", "Example"), ("logo", &logo), ("accent", "#fd0")]).await.unwrap();
    assert!(app.browser().get("/signin").await.body.contains(r#"/logo" alt="">"#));
    assert!(app.browser().get("/assets/logo").await.header("content-security-policy").contains("sandbox"));
    assert!(app.browser().get("/assets/brand.css").await.body.contains("--accent: #ffdd00; --on-accent: #000;"));
    app.browser().post("/email/begin", json!({ "email": "a@example.com" })).await.ok();
    let mail = app.code_mail("a@example.com").await;
    assert!(mail.subject.ends_with("at Example") && mail.html.contains("#ffdd00"));
}

#[tokio::test]
async fn pages_follow_accept_language_and_mail_follows_the_owner() {
    let app = TestApp::start().await;
    for (header, language) in
        [("es-MX,es;q=0.9", "es"), ("fr, en;q=0.5, ES;q=0.8", "es"), ("es;q=0, *", "en"), ("de", "en"), (";;q=,", "en")]
    {
        let page = app.browser().header("accept-language", header).get("/signin").await;
        assert!(page.body.contains(&format!("<html lang=\"{language}\"")), "{header}");
    }
    let person = app.person("a@example.com").await;
    app.browser().header("accept-language", "es").sign_in(&person.key).await.ok();
    // Whoever has only the mailbox does not get to choose the language of the warnings.
    let (intruder, email) = (app.browser().header("accept-language", "en"), &person.email);
    intruder.post("/email/begin", json!({ "email": email })).await.ok();
    intruder.post("/email/finish", json!({ "email": email, "code": app.code_mail(email).await.code() })).await.ok();
    intruder.register(&mut Key::new()).await.ok();
    assert_eq!(app.subjects(email).await, ["Se añadió una llave de acceso sin usar otra de las tuyas"]);
}
