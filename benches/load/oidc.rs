//! An app that signs people in by OpenID Connect, with the default settings.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use openssl::sha::sha256;
use serde_json::{Value, json};

use crate::{Client, Result, server::ADMIN_TOKEN};

const CALLBACK: &str = "http://localhost/callback";
const VERIFIER: &str = "a-code-verifier-of-at-least-forty-three-characters";

pub struct App {
    authorize: String,
    /// The token request, but for its code.
    exchange: String,
}

impl App {
    pub fn register(client: &mut Client) -> Result<Self> {
        let wanted = json!({ "name": "Load", "redirect_uris": [CALLBACK] }).to_string();
        let token = format!("Authorization: Bearer {ADMIN_TOKEN}\r\n");
        let made: Value = serde_json::from_slice(&client.post("/admin/api/clients", &token, &wanted)?.body)?;
        let (id, secret) =
            made["client_id"].as_str().zip(made["client_secret"].as_str()).ok_or("no app was registered")?;
        let (app, challenge) =
            (format!("client_id={id}&redirect_uri={CALLBACK}"), URL_SAFE_NO_PAD.encode(sha256(VERIFIER.as_bytes())));
        let asks = "response_type=code&scope=openid+email+profile&state=s&nonce=n&code_challenge_method=S256";
        Ok(Self {
            authorize: format!("/oidc/authorize?{app}&{asks}&code_challenge={challenge}"),
            exchange: format!("{app}&client_secret={secret}&grant_type=authorization_code&code_verifier={VERIFIER}"),
        })
    }

    /// What follows the passkey: the redirect with a code, and its exchange for tokens.
    pub fn sign_in(&self, client: &mut Client, cookie: &str) -> Result<()> {
        let location = client.get(&self.authorize, &format!("Cookie: {cookie}\r\n"))?.location.unwrap_or_default();
        let code = location.split(['?', '&']).find(|pair| pair.starts_with("code="));
        let form = format!("{}&{}", self.exchange, code.ok_or_else(|| format!("no code in {location:?}"))?);
        let reply = client.post("/oidc/token", "Content-Type: application/x-www-form-urlencoded\r\n", &form)?;
        let tokens: Value = serde_json::from_slice(&reply.body)?;
        tokens["id_token"].as_str().map(drop).ok_or("no ID token was given".into())
    }
}
