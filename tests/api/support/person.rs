//! Whole ceremonies, and people who have been through them.

use super::{Client, Json, Key, Reply, TestApp, Value, json};

pub struct Person {
    pub id: String,
    pub email: String,
    /// Signed in with `key`, so it starts with fresh proof.
    pub browser: Client,
    pub key: Key,
    pub passkey_id: String,
}

impl Client {
    pub async fn begin(&self, ceremony: &str, body: Value) -> Value {
        self.post(&format!("/webauthn/{ceremony}/begin"), body).await.ok()
    }

    pub async fn finish(&self, ceremony: &str, credential: Value) -> Reply {
        self.post(&format!("/webauthn/{ceremony}/finish"), credential).await
    }

    pub async fn register(&self, key: &mut Key) -> Reply {
        let options = self.post("/webauthn/register/begin", json!({})).await;
        if options.is_ok() { self.finish("register", key.create(&options.json())).await } else { options }
    }

    pub async fn sign_in(&self, key: &Key) -> Reply {
        let options = self.post("/webauthn/login/begin", json!({})).await;
        if options.is_ok() { self.finish("login", key.get(&options.json())).await } else { options }
    }

    pub async fn sign_in_as(&self, email: &str, key: &Key) -> Reply {
        self.finish("login", key.get(&self.begin("login", json!({ "email": email })).await)).await
    }

    pub async fn step_up(&self, key: &Key) -> Reply {
        self.finish("step-up", key.get(&self.begin("step-up", json!({})).await)).await
    }

    pub async fn with_password(&self, email: &str, password: &str) -> Reply {
        self.post("/password/login", json!({ "email": email, "password": password })).await
    }

    pub async fn with_recovery_code(&self, email: &str, code: &str) -> Reply {
        self.post("/recovery/code", json!({ "email": email, "code": code })).await
    }

    pub async fn passkeys(&self) -> Value {
        self.get("/account/passkeys").await.ok()["passkeys"].take()
    }

    pub async fn is_signed_in(&self) -> bool {
        self.get("/session").await.is_ok()
    }

    pub async fn recovery_codes(&self) -> Vec<String> {
        serde_json::from_value(self.post("/account/recovery-codes", json!({})).await.ok()["codes"].take()).unwrap()
    }
}

impl Person {
    pub fn admin_path(&self, rest: &str) -> String {
        format!("/admin/api/users/{}{rest}", self.id)
    }

    pub fn passkey_path(&self) -> String {
        format!("/account/passkeys/{}", self.passkey_id)
    }
}

impl TestApp {
    /// Gives the new user's id.
    pub async fn account(&self, fields: Value) -> String {
        self.admin().post("/admin/api/users", fields).await.ok()["id"].text().to_owned()
    }

    pub async fn link(&self, user_id: &str, purpose: &str) -> Value {
        self.admin().post(&format!("/admin/api/users/{user_id}/links"), json!({ "purpose": purpose })).await.ok()["token"].take()
    }

    /// A new browser, signed in by a link.
    pub async fn enter(&self, user_id: &str, purpose: &str) -> Client {
        let browser = self.browser();
        browser.post("/link", json!({ "token": self.link(user_id, purpose).await })).await.ok();
        browser
    }

    /// A browser signed in to a new account that has no passkey.
    pub async fn newcomer(&self, email: &str) -> Client {
        self.enter(&self.account(json!({ "email": email, "email_verified": true })).await, "enrol").await
    }

    pub async fn person(&self, email: &str) -> Person {
        self.person_with(json!({ "email": email, "email_verified": true }), Key::new()).await
    }

    pub async fn person_with(&self, fields: Value, mut key: Key) -> Person {
        let email = fields["email"].as_str().unwrap_or_default().to_owned();
        let id = self.account(fields).await;
        let browser = self.enter(&id, "enrol").await;
        let passkey_id = browser.register(&mut key).await.ok()["passkey"]["id"].text().to_owned();
        key.counter += u32::from(key.counter > 0);
        browser.sign_in(&key).await.ok();
        self.mails(&email).await;
        Person { id, email, browser, key, passkey_id }
    }

    /// With high protection, and their recovery codes.
    pub async fn high_person(&self, email: &str) -> (Person, Vec<String>) {
        let person = self.person(email).await;
        let codes = person.browser.recovery_codes().await;
        person.browser.put("/account/protection", json!({ "level": "high" })).await.ok();
        self.mails(email).await;
        (person, codes)
    }

    /// A new browser, signed in by whoever can read this mailbox.
    pub async fn by_mailbox(&self, email: &str) -> Client {
        let browser = self.browser();
        browser.post("/email/begin", json!({ "email": email })).await.ok();
        let code = self.code_mail(email).await.code();
        browser.post("/email/finish", json!({ "email": email, "code": code })).await.ok();
        browser
    }

    /// Imports these accounts in our own format.
    pub fn import(&self, accounts: &[Value]) -> super::Output {
        let lines: String = accounts.iter().map(|account| format!("{account}\n")).collect();
        self.command().run(&["import", &self.storage.write("accounts.jsonl", lines)])
    }
}

/// The password `U*U` under bcrypt at cost 5, from bcrypt-ruby's tests.
pub const BCRYPT: (&str, &str) = ("U*U", "$2a$05$CCCCCCCCCCCCCCCCCCCCC.E5YPO9kmyuRGyh0XouQYb4YMJKvyOeW");

pub fn password_account(email: &str) -> Value {
    json!({ "email": email, "email_verified": true, "password_hash": BCRYPT.1 })
}
