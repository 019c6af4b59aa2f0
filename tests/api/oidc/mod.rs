mod authorize;
mod clients;
mod logout;
mod token;

use std::collections::HashMap;

use base64::{Engine, engine::general_purpose::STANDARD};

use crate::support::*;

const REDIRECT: &str = "https://app.example.com/callback?own=1";
const VERIFIER: &str = "a-code-verifier-of-at-least-forty-three-characters";

type Fields<'a> = &'a [(&'a str, &'a str)];

/// `changes` replace `usual`. An empty value counts as absent in OAuth.
fn form(usual: Fields, changes: Fields) -> String {
    let kept = usual.iter().filter(|(name, _)| changes.iter().all(|(changed, _)| changed != name));
    serde_urlencoded::to_string(kept.chain(changes).collect::<Vec<_>>()).unwrap()
}

fn query_of(address: &str) -> HashMap<String, String> {
    url::Url::parse(address).unwrap().query_pairs().into_owned().collect()
}

#[track_caller]
fn assert_oauth_error(reply: &Reply, status: u16, error: &str) {
    assert_eq!((reply.status, &reply.json()["error"]), (status, &json!(error)), "{}", reply.body);
    assert_eq!(reply.header("content-type"), "application/json");
}

/// An app that uses us as its provider.
pub struct Party {
    id: String,
    secret: String,
    backend: Client,
}

impl Party {
    async fn new(app: &TestApp, more: Value) -> Self {
        Self::registered(&app.admin(), Client::new(app.keyturn.router()), more).await
    }

    pub async fn registered(admin: &Client, backend: Client, more: Value) -> Self {
        let mut settings = json!({ "name": "App", "redirect_uris": [REDIRECT] });
        settings.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        let created = admin.post("/admin/api/clients", settings).await.ok();
        let (id, secret) =
            (created["client_id"].text().to_owned(), created["client_secret"].as_str().unwrap_or_default().to_owned());
        let basic = format!("Basic {}", STANDARD.encode(format!("{id}:{secret}")));
        Self { id, secret, backend: backend.header("authorization", &basic) }
    }

    fn request(&self, changes: Fields) -> String {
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

    async fn authorize(&self, browser: &Client, changes: Fields<'_>) -> Reply {
        browser.get(&format!("/oidc/authorize?{}", self.request(changes))).await
    }

    /// What comes back to the app.
    pub async fn answer(&self, browser: &Client, changes: Fields<'_>) -> HashMap<String, String> {
        let location = self.authorize(browser, changes).await.header("location");
        assert!(location.starts_with(REDIRECT), "{location}");
        query_of(&location)
    }

    async fn call(&self, endpoint: &str, usual: Fields<'_>, changes: Fields<'_>) -> Reply {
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

    async fn tokens(&self, browser: &Client, changes: Fields<'_>) -> Value {
        self.redeem(&self.answer(browser, changes).await["code"], &[]).await.ok()
    }

    async fn refresh(&self, tokens: &Value) -> Reply {
        self.call("token", &[("grant_type", "refresh_token"), ("refresh_token", tokens["refresh_token"].text())], &[])
            .await
    }

    async fn userinfo(&self, tokens: &Value) -> Reply {
        self.backend.clone().bearer(tokens["access_token"].text()).get("/oidc/userinfo").await
    }
}

async fn scene() -> (TestApp, Person, Party) {
    let app = TestApp::start().await;
    let fields = json!({ "email": "a@example.com", "email_verified": true, "name": "A", "groups": ["staff"] });
    let (person, party) = (app.person_with(fields, Key::new()).await, Party::new(&app, json!({})).await);
    (app, person, party)
}
