use super::*;

fn exported(app: &TestApp) -> Vec<Value> {
    app.command().run(&["export"]).stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[tokio::test]
async fn every_source_gives_its_identities_under_the_presets_ids() {
    const GOOGLE: &str = "108204268033311374519";
    let firebase_csv = |name| format!("1,{EMAIL},true,,,{name},,{GOOGLE},{EMAIL},,,,,,,,,,,,,,,1700000000000,,,false,");
    let django = json!([
        { "model": "auth.user", "pk": 1, "fields": { "username": "ada", "password": "!" } },
        { "model": "socialaccount.socialaccount", "pk": 7, "fields": { "user": 1, "provider": "google", "uid": GOOGLE } },
        { "model": "socialaccount.socialtoken", "pk": 1, "fields": { "account": 7, "token": "access-token" } },
    ]);
    let sources = [
        vec![json!({ "user_id": format!("google-oauth2|{GOOGLE}"), "email": EMAIL }).to_string()],
        vec![json!({ "user_id": "auth0|1", "identities": [{ "provider": "auth0", "user_id": "1" }, { "provider": "google-oauth2", "user_id": GOOGLE }] }).to_string()],
        vec![json!({ "users": [{ "localId": "1", "providerUserInfo": [{ "providerId": "password" }, { "providerId": "google.com", "rawId": GOOGLE }] }] }).to_string()],
        vec![firebase_csv("Ada")],
        vec![firebase_csv("Quill, Ada")],
        vec![json!({ "realm": "r", "users": [{ "id": "1", "username": "ada", "federatedIdentities": [{ "identityProvider": "Google", "userId": GOOGLE }] }] }).to_string()],
        vec![
            format!("id,email,encrypted_password,email_confirmed_at\n1,{EMAIL},,"),
            format!("id,provider_id,user_id,identity_data,provider,email\n8,1,1,{{}},email,{EMAIL}\n9,{GOOGLE},1,{{}},google,{EMAIL}"),
        ],
        vec![
            format!("id,email,emailVerified,image,updatedAt\n1,{EMAIL},true,,"),
            format!("id,accountId,providerId,userId,accessToken,password\n9,{GOOGLE},google,1,access-token,"),
        ],
        vec![django.to_string()],
    ];
    let app = TestApp::start().await;
    app.provider("google").await;
    for files in sources {
        let (storage, text) = (Storage::sqlite(), files.join("\n"));
        let paths: Vec<_> =
            files.iter().enumerate().map(|(number, text)| storage.write(&number.to_string(), text)).collect();
        let import = [vec!["import"], paths.iter().map(String::as_str).collect()].concat();
        node(&storage).run(&import).ends(0, "1 identities work once you run `keyturn provider add google`");
        let account: Value = serde_json::from_str(&node(&storage).run(&["export"]).stdout).unwrap();
        assert_eq!(account["identities"], json!([{ "provider": "google", "subject": GOOGLE }]), "{text}");
        assert!(!storage.holds(b"access-token").await);
        app.command().run(&[&import[..], &["--dry-run"]].concat()).ends(0, "1 could sign in through a provider");
    }
}

#[tokio::test]
async fn an_imported_identity_signs_in_once_its_provider_exists_and_survives_an_export() {
    let app = TestApp::start().await;
    let auth0 = json!({ "user_id": "oidc|Acme SSO|a|b", "email": EMAIL, "email_verified": false });
    app.import_with(&["--dry-run"], std::slice::from_ref(&auth0))
        .ends(0, "provider add acme-sso")
        .ends(0, "1 would have no way in");
    app.import_with(&["--map", "providers.acme-sso=oidc"], &[auth0]).ok();
    let provider = app.provider("oidc").await;
    let browser = app.by_provider(&provider, &outsider("a|b", "other@example.com")).await;
    assert_eq!(browser.user().await["email"], EMAIL);

    let other = TestApp::start().await;
    other.import(&exported(&app)).ends(0, "1 identities");
    assert_eq!(exported(&other), exported(&app));
}

#[tokio::test]
async fn no_identity_is_given_to_two_accounts_guessed_at_or_brought_back() {
    let (app, provider) = start().await;
    let row = |id: &str, subject: Value| json!({ "external_id": id, "password_hash": BCRYPT.1, "username": id, "identities": [{ "provider": "oidc", "subject": subject }] });
    app.import(&[row("1", json!("ada")), row("2", json!("ada"))]).ends(1, "already belongs to another account");
    app.import(&[row("3", json!(1.082e20))]).ends(1, "too long to be exact");
    app.import(&[row("3", json!("1.08E+20"))]).ends(1, "rounded by a spreadsheet");
    app.import(&[row("2", json!("bo"))]).ends(0, "1 identities");
    assert_eq!(app.by_provider(&provider, &json!({ "sub": "bo" })).await.user().await["external_id"], "2");

    let browser = app.by_provider(&provider, &ada()).await;
    browser.delete(&format!("/account/identities/{}", browser.identities().await[0]["id"].text())).await.ok();
    app.import_with(&["--update"], &[row("1", json!("ada"))]).ok();
    assert!(browser.identities().await.list().is_empty());
}
