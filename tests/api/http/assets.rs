use crate::support::*;

/// The addresses of the files that the sign-in page loads.
async fn loaded_by_sign_in(app: &TestApp) -> Vec<String> {
    let page = app.browser().get("/signin").await.body;
    let addresses = page.split('"').filter(|part| part.starts_with("/assets/"));
    addresses.map(|address| address.replace("&amp;", "&")).collect()
}

#[tokio::test]
async fn a_file_at_a_fixed_address_is_revalidated() {
    let app = TestApp::start().await;
    for path in ["/keyturn.js", "/assets/signin.js", "/assets/messages.js"] {
        let first = app.browser().get(path).await;
        assert_eq!(first.header("content-type"), "text/javascript; charset=utf-8");
        assert_eq!(first.header("cache-control"), "no-cache");
        assert_eq!(app.browser().header("if-none-match", &first.header("etag")).get(path).await.status, 304);
    }
}

#[tokio::test]
async fn a_page_loads_files_that_are_kept_for_good_under_a_name_that_changes_with_them() {
    let mut app = TestApp::start().await;
    let first = loaded_by_sign_in(&app).await;
    assert!(first.len() > 8, "{first:?}");
    for path in &first {
        assert_eq!(app.browser().get(path).await.header("cache-control"), "max-age=31536000, immutable", "{path}");
    }
    app.restart(&[]).await.unwrap();
    assert_eq!(loaded_by_sign_in(&app).await, first);

    let logo = app.storage.write("logo.svg", "<svg/>");
    let theme = app.storage.write("theme.css", "a { color: red }").replace("theme.css", "");
    for change in [("accent", "#fd0"), ("rp_name", "Other"), ("logo", &logo), ("theme", &theme)] {
        let first = loaded_by_sign_in(&app).await;
        app.restart(&[change]).await.unwrap();
        assert!(loaded_by_sign_in(&app).await.iter().all(|path| !first.contains(path)), "{change:?}");
        let for_another_node = app.browser().get(&first[1]).await;
        assert_eq!((for_another_node.status, for_another_node.header("cache-control")), (200, "no-store".into()));
    }
}

#[tokio::test]
async fn a_page_gets_only_the_messages_that_its_scripts_can_show() {
    let app = TestApp::start().await;
    let address = loaded_by_sign_in(&app).await.into_iter().find(|path| path.contains("messages.js")).unwrap();
    let messages = app.browser().get(&address).await.body;
    for id in ["code-text", "error-cancelled", "passkey-synced-text", "totp-lost"] {
        assert!(messages.contains(&format!("\"{id}\":")), "{id}");
    }
    for start in ["admin-", "mail-", "event-", "protection-", "signin-trouble"] {
        assert!(!messages.contains(&format!("\"{start}")), "{start}");
    }
    for script in ["nothing", "./signin", "admin/../signin", "../keyturn"] {
        app.browser().get(&format!("/assets/messages.js?script={script}")).await.refused("not_found");
    }
}

#[tokio::test]
async fn files_are_compressed_for_those_who_ask_and_no_other_answer_is() {
    let app = TestApp::start().await;
    let is_compressed = async |client: Client, offer: &str, path: &str| {
        let reply = client.header("accept-encoding", offer).get(path).await;
        assert_eq!(reply.status, 200, "{path}");
        reply.headers.contains_key("content-encoding")
    };
    for (offer, takes) in [("gzip", true), ("br, GZIP;q=0.5", true), ("gzip;q=0", false), ("br", false), ("", false)] {
        assert_eq!(is_compressed(app.browser(), offer, "/keyturn.js").await, takes, "{offer}");
    }
    assert!(app.browser().get("/keyturn.js").await.header("vary").contains("Accept-Encoding"));
    for path in ["/signin", "/link?token=a"] {
        assert!(!is_compressed(app.browser(), "gzip", path).await, "{path}");
    }
    assert!(!is_compressed(app.admin(), "gzip", "/admin/api/audit").await);
}
