use crate::support::*;

async fn themed(files: &[(&str, &str)]) -> Result<TestApp, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    TestApp::on(Storage::new().await, &[("theme", folder.path().to_str().unwrap())])
        .await
        .map_err(|error| error.to_string())
}

#[tokio::test]
async fn a_theme_rewords_pages_and_mail_and_falls_back_to_english() {
    let hebrew =
        "\u{feff}signin-title = כניסה <b>\r\nmail-sign-in-subject = הקוד שלך\r\nmail-sign-in-note = { -ignore }\r\n";
    let files = [
        ("locales/en/a.ftl", "signin-passkey = Come in"),
        ("locales/he/a.ftl", hebrew),
        ("locales/es-MX/a.ftl", "signin-title = Pásale"),
    ];
    let app = themed(&files).await.unwrap();
    for (language, expected) in [
        ("en", ["dir=\"ltr\"", "Come in"]),
        ("he-IL, en;q=0.5", ["lang=\"he\" dir=\"rtl\"", "כניסה &lt;b&gt;"]),
        ("he", ["Come in", "Email me a code"]),
        ("es-mx", ["Pásale", "llave de acceso"]),
        ("es-AR", ["lang=\"es\"", "llave de acceso"]),
    ] {
        let page = app.browser().header("accept-language", language).get("/signin").await.body;
        assert!(expected.iter().all(|text| page.contains(text)), "{language}: {page}");
    }
    app.person("a@example.com").await;
    app.browser().header("accept-language", "he").post("/email/begin", json!({ "email": "a@example.com" })).await.ok();
    assert_eq!(app.subjects("a@example.com").await, ["הקוד שלך"]);
}

#[tokio::test]
async fn a_broken_file_stops_the_start_with_its_line() {
    for (name, text, said) in [
        ("locales/de/a.ftl", "a = b\n\nc = { oops\n", "a.ftl, line 3"),
        ("locales/de/a.ftl", "ab = b\na = { -no-such-term }\n", "a.ftl, line 2"),
        ("theme.css", "a { content: '\\'}' } /* } */\nb {\nc {}", "theme.css, line 2"),
        ("locales/de/a.ftl", "a = b\nc = { \"\\u0é\" }\n", "a.ftl, line 2"),
        ("locales/de.ftl", "", "named for a language"),
        ("theme.css", "a {}\n/* b", "theme.css, line 2"),
        ("other.css", "", "has theme.css"),
    ] {
        let fault = themed(&[(name, text)]).await.err().unwrap();
        assert!(fault.contains(said), "{fault}");
    }
}
