//! Real server processes that pose as the usual origin, for tests of many nodes and of faults.

use super::{ADMIN_TOKEN, Client, Command, Json, Key, ORIGIN, Person, Storage, json};

pub fn node(storage: &Storage) -> Command {
    let settings = [
        ("url", ORIGIN),
        ("admin_token", ADMIN_TOKEN),
        ("secret", "one-secret-that-every-node-of-the-test-has"),
        ("rate_limits", "off"),
    ];
    settings.into_iter().fold(Command::on(storage), |command, (name, value)| command.set(name, value))
}

impl Client {
    /// A new person with a passkey, made through this client's server. `None` if the server goes down on the way.
    pub async fn enrol(&self, email: &str) -> Option<Person> {
        let answer = super::Reply::unless_down;
        let (admin, browser, mut key) = (self.copy().bearer(ADMIN_TOKEN), self.copy(), Key::new());
        let user = answer(admin.post("/admin/api/users", json!({ "email": email, "email_verified": true })).await)?;
        let id = user["id"].text().to_owned();
        let link = answer(admin.post(&format!("/admin/api/users/{id}/links"), json!({ "purpose": "enrol" })).await)?;
        answer(browser.post("/link", json!({ "token": link["token"] })).await)?;
        let passkey_id = answer(browser.register(&mut key).await)?["passkey"]["id"].text().to_owned();
        Some(Person { id, email: email.into(), browser, key, passkey_id })
    }
}

/// For what another process does in its own time.
pub async fn eventually<T>(what: &str, mut attempt: impl AsyncFnMut() -> Option<T>) -> T {
    for _ in 0..2400 {
        if let Some(found) = attempt().await {
            return found;
        }
        tokio::time::sleep(super::SECOND / 40).await;
    }
    panic!("gave up waiting for {what}")
}
