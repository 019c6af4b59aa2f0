use crate::support::*;

#[tokio::test]
async fn related_origins_and_native_apps_are_published_and_accepted() {
    let fingerprint = ["AB"; 32].join(":");
    let android = format!("com.example.app={}", fingerprint.to_lowercase());
    let settings = [
        ("rp_id", "example.com"),
        ("origins", "https://example.com,https://example.de"),
        ("android_apps", &android),
        ("apple_apps", "TEAM1.com.example.app"),
    ];
    let mut app = TestApp::with(&settings).await;
    let get = async |name: &str| {
        let reply = app.browser().get(&format!("/.well-known/{name}")).await;
        assert_eq!(reply.header("content-type"), "application/json");
        reply.ok()
    };
    assert_eq!(get("webauthn").await, json!({ "origins": ["https://example.de", ORIGIN, "https://example.com"] }));
    assert_eq!(get("passkey-endpoints").await["enroll"], format!("{ORIGIN}/settings"));
    assert_eq!(
        get("apple-app-site-association").await,
        json!({ "webcredentials": { "apps": ["TEAM1.com.example.app"] } })
    );
    let target = json!({ "namespace": "android_app", "package_name": "com.example.app", "sha256_cert_fingerprints": [fingerprint] });
    assert_eq!(get("assetlinks.json").await.each("target"), [target]);

    let key = app.person("a@example.com").await.key;
    for origin in [
        "https://example.de".to_owned(),
        "https://example.com".to_owned(),
        format!("android:apk-key-hash:{}", b64([0xab; 32])),
    ] {
        app.browser().sign_in(&key.with_client_data(json!({ "origin": origin }))).await.ok();
    }
    assert!(app.restart(&[("origins", "")]).await.unwrap_err().to_string().contains("needs https://example.com"));
}
