//! An app's side of OpenID Connect.

use std::collections::HashMap;

use base64::{Engine, engine::general_purpose::STANDARD};

use super::{Client, Json, Reply, TestApp, Value, b64, json};

pub const REDIRECT: &str = "https://app.example.com/callback?own=1";
pub const VERIFIER: &str = "a-code-verifier-of-at-least-forty-three-characters";

pub type Fields<'a> = &'a [(&'a str, &'a str)];

/// `changes` replace `usual`. An empty value counts as absent in OAuth.
pub fn form(usual: Fields, changes: Fields) -> String {
    let kept = usual.iter().filter(|(name, _)| changes.iter().all(|(changed, _)| changed != name));
    serde_urlencoded::to_string(kept.chain(changes).collect::<Vec<_>>()).unwrap()
}

pub fn query_of(address: &str) -> HashMap<String, String> {
    url::Url::parse(address).unwrap().query_pairs().into_owned().collect()
}

/// An app that uses us as its provider.
pub struct Party {
    pub id: String,
    pub secret: String,
    pub backend: Client,
}

impl Party {
    pub async fn new(app: &TestApp, more: Value) -> Self {
        Self::registered(&app.admin(), Client::new(app.router()), more).await
    }

    pub async fn registered(admin: &Client, backend: Client, more: Value) -> Self {
        let mut settings = json!({ "name": "App", "redirect_uris": [REDIRECT] });
        settings.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        let created = admin.post("/admin/api/clients", settings).await.ok();
        Self::known(backend, created["client_id"].text(), created["client_secret"].as_str().unwrap_or_default())
    }

    pub fn known(backend: Client, id: &str, secret: &str) -> Self {
        let basic = format!("Basic {}", STANDARD.encode(format!("{id}:{secret}")));
        Self { id: id.into(), secret: secret.into(), backend: backend.header("authorization", &basic) }
    }

    pub fn request(&self, changes: Fields) -> String {
        let challenge = b64(openssl::sha::sha256(VERIFIER.as_bytes()));
        let usual = [
            ("client_id", &*self.id),
            ("redirect_uri", REDIRECT),
            ("response_type", "code"),
            ("scope", "openid email profile groups"),
            ("state", "a&b=c"),
            ("nonce", "n-1"),
            ("code_challenge", &challenge),
            ("code_challenge_method", "S256"),
        ];
        form(&usual, changes)
    }

    pub async fn authorize(&self, browser: &Client, changes: Fields<'_>) -> Reply {
        browser.get(&format!("/oidc/authorize?{}", self.request(changes))).await
    }

    /// What comes back to the app.
    pub async fn answer(&self, browser: &Client, changes: Fields<'_>) -> HashMap<String, String> {
        let location = self.authorize(browser, changes).await.header("location");
        assert!(location.starts_with(REDIRECT), "{location}");
        query_of(&location)
    }

    pub async fn call(&self, endpoint: &str, usual: Fields<'_>, changes: Fields<'_>) -> Reply {
        self.backend.send("POST", &format!("/oidc/{endpoint}"), form(usual, changes)).await
    }

    pub async fn redeem(&self, code: &str, changes: Fields<'_>) -> Reply {
        let usual = [
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", REDIRECT),
            ("code_verifier", VERIFIER),
        ];
        self.call("token", &usual, changes).await
    }

    pub async fn tokens(&self, browser: &Client, changes: Fields<'_>) -> Value {
        self.redeem(&self.answer(browser, changes).await["code"], &[]).await.ok()
    }

    pub async fn refresh(&self, tokens: &Value) -> Reply {
        self.call("token", &[("grant_type", "refresh_token"), ("refresh_token", tokens["refresh_token"].text())], &[])
            .await
    }

    pub async fn userinfo(&self, tokens: &Value) -> Reply {
        self.backend.clone().bearer(tokens["access_token"].text()).get("/oidc/userinfo").await
    }
}
