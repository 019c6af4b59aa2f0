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

    /// The path of this person's first duty as a contact.
    pub async fn duty(&self) -> String {
        format!("/account/contact-for/{}", self.get("/account/contact-for").await.ok()["contact_for"][0]["id"].text())
    }

    /// Gives or starts a second proof.
    pub async fn recovery_step(&self, method: &str, code: Option<&str>) -> Reply {
        self.post("/recovery", json!({ "method": method, "code": code })).await
    }

    pub async fn secure(&self) -> Reply {
        self.post("/account/secure", json!({})).await
    }

    pub async fn set_password(&self, password: &str) -> Reply {
        self.put("/account/password", json!({ "password": password })).await
    }

    pub async fn session_id(&self) -> String {
        self.get("/session").await.ok()["session"]["id"].text().to_owned()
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

    /// With a trusted passkey and [`PASSWORD`].
    pub async fn password_person(&self, email: &str) -> Person {
        self.admin().put("/admin/api/migration/stage", json!({ "stage": "promote" })).await.ok();
        let person = self.person(email).await;
        person.browser.set_password(PASSWORD).await.ok();
        self.mails(email).await;
        person
    }

    pub async fn administrator(&self, email: &str) -> Person {
        self.person_with(json!({ "email": email, "email_verified": true, "admin": true }), Key::new()).await
    }

    /// A new person who has agreed to be the owner's contact.
    pub async fn enlist(&self, owner: &Person, email: &str) -> Person {
        let helper = self.person(email).await;
        owner.browser.post("/account/contacts", json!({ "email": email })).await.ok();
        helper.browser.put(&helper.browser.duty().await, json!({})).await.ok();
        helper
    }

    /// A new browser, signed in with [`PASSWORD`].
    pub async fn by_password(&self, email: &str) -> Client {
        let browser = self.browser();
        browser.with_password(email, PASSWORD).await.ok();
        browser
    }

    /// A new browser, signed in by whoever can read this mailbox.
    pub async fn by_mailbox(&self, email: &str) -> Client {
        let browser = self.browser();
        self.sign_in_by_mail(&browser, email).await.ok();
        browser
    }

    pub async fn sign_in_by_mail(&self, browser: &Client, email: &str) -> Reply {
        browser.post("/email/begin", json!({ "email": email })).await.ok();
        let code = self.code_mail(email).await.code();
        browser.post("/email/finish", json!({ "email": email, "code": code })).await
    }

    /// Confirms or changes the address of the browser's account.
    pub async fn prove_address(&self, browser: &Client, email: &str) -> Reply {
        browser.post("/account/email/begin", json!({ "email": email })).await.ok();
        let code = self.code_mail(email).await.code();
        browser.post("/account/email/finish", json!({ "email": email, "code": code })).await
    }

    /// Imports these accounts in our own format.
    pub fn import(&self, accounts: &[Value]) -> super::Output {
        self.import_with(&[], accounts)
    }

    pub fn import_with(&self, flags: &[&str], accounts: &[Value]) -> super::Output {
        let lines: String = accounts.iter().map(|account| format!("{account}\n")).collect();
        self.command().run(&[&["import", &self.storage.write("accounts.jsonl", lines)], flags].concat())
    }
}

pub const PASSWORD: &str = "quiet walnut under the bridge";

/// The password `U*U` under bcrypt at cost 5, from bcrypt-ruby's tests.
pub const BCRYPT: (&str, &str) = ("U*U", "$2a$05$CCCCCCCCCCCCCCCCCCCCC.E5YPO9kmyuRGyh0XouQYb4YMJKvyOeW");

pub fn password_account(email: &str) -> Value {
    json!({ "email": email, "email_verified": true, "password_hash": BCRYPT.1 })
}
