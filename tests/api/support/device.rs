//! A browser's part in binding a session, and both sides of an invitation.

use josekit::{
    jwk::{KeyPair, alg::ec::EcKeyPair},
    jws::{self, ES256, JwsHeader},
};

use super::{Client, Json, Reply, Value, json};

/// The key that a browser keeps for one bound session.
pub struct SessionKey {
    pair: EcKeyPair,
    pub session: String,
}

fn quoted_after<'a>(text: &'a str, marker: &str) -> &'a str {
    text.split_once(&format!("{marker}\"")).unwrap().1.split('"').next().unwrap()
}

impl SessionKey {
    pub fn new() -> Self {
        Self { pair: ES256.generate_key_pair().unwrap(), session: String::new() }
    }

    pub fn sign(&self, challenge: &str, kind: &str) -> String {
        let mut header = JwsHeader::new();
        header.set_token_type(kind);
        header.set_jwk(self.pair.to_jwk_public_key());
        let signer = ES256.signer_from_der(self.pair.to_der_private_key()).unwrap();
        jws::serialize_compact(json!({ "jti": challenge }).to_string().as_bytes(), &header, &signer).unwrap()
    }

    pub async fn register(&mut self, browser: &Client, sign_in: &Reply) -> Reply {
        let offer = sign_in.header("secure-session-registration");
        let proof = self.sign(quoted_after(&offer, "challenge="), "dbsc+jwt");
        let reply = browser
            .clone()
            .header("secure-session-response", &proof)
            .send("POST", quoted_after(&offer, "path="), "")
            .await;
        self.session = reply.json()["session_identifier"].as_str().unwrap_or(&self.session).into();
        reply
    }

    pub async fn ask(&self, browser: &Client, proof: Option<&str>) -> Reply {
        let named = browser.clone().header("sec-secure-session-id", &self.session);
        let client = proof.into_iter().fold(named, |client, proof| client.header("secure-session-response", proof));
        client.send("POST", "/session/binding/refresh", "").await
    }

    pub async fn proof(&self, browser: &Client, kind: &str) -> String {
        self.sign(quoted_after(&self.ask(browser, None).await.header("secure-session-challenge"), ""), kind)
    }

    pub async fn refresh(&self, browser: &Client) -> Reply {
        self.ask(browser, Some(&self.proof(browser, "dbsc+jwt").await)).await
    }
}

impl Client {
    pub async fn invite_device(&self) -> Value {
        self.post("/account/devices", json!({})).await.ok()
    }

    pub async fn open_invitation(&self, invitation: &Value) -> Reply {
        self.post("/device", json!({ "token": invitation["token"] })).await
    }

    pub async fn approve_device(&self, invitation: &Value, code: &Value) -> Reply {
        self.post(&format!("/account/devices/{}/approve", invitation["id"].text()), json!({ "code": code })).await
    }
}
