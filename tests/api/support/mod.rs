mod app;
mod authenticator;
mod certificate;
mod client;
mod command;
mod database;
mod device;
mod own_postgres;
mod party;
mod person;
mod processes;
mod provider;
mod relay;
mod remote;
mod smtp;
mod totp;
mod vectors;

pub use std::time::Duration;

pub use app::*;
pub use authenticator::*;
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
pub use certificate::*;
pub use client::*;
pub use command::*;
pub use device::*;
pub use futures_util::future::join_all;
pub use own_postgres::*;
pub use party::*;
pub use person::*;
pub use processes::*;
pub use provider::*;
pub use relay::*;
pub use remote::*;
pub use serde_json::{Value, json};
pub use smtp::*;
pub use totp::*;
pub use vectors::*;

pub const SECOND: Duration = Duration::from_secs(1);
pub const MINUTE: Duration = Duration::from_secs(60);
pub const HOUR: Duration = Duration::from_secs(3600);
pub const DAY: Duration = Duration::from_secs(86_400);

pub fn b64(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

pub fn unb64(text: &str) -> Vec<u8> {
    URL_SAFE_NO_PAD.decode(text).unwrap()
}

/// The claims of a JWT, unverified.
pub fn claims(token: &str) -> Value {
    serde_json::from_slice(&unb64(token.split('.').nth(1).unwrap())).unwrap()
}

pub trait Json {
    fn text(&self) -> &str;
    fn list(&self) -> &[Value];
    /// One field of each item of a list.
    fn each(&self, field: &str) -> Vec<Value>;
}

impl Json for Value {
    #[track_caller]
    fn text(&self) -> &str {
        self.as_str().unwrap_or_else(|| panic!("not text: {self}"))
    }

    #[track_caller]
    fn list(&self) -> &[Value] {
        self.as_array().unwrap_or_else(|| panic!("not a list: {self}"))
    }

    fn each(&self, field: &str) -> Vec<Value> {
        self.list().iter().map(|item| item[field].clone()).collect()
    }
}

/// The numbers in the `Limit` cell of the row of docs/limits.md that begins with these words.
pub fn documented_limit(what: &str) -> Vec<u32> {
    let page = include_str!("../../../docs/limits.md");
    let row =
        page.lines().find(|line| line.starts_with(&format!("| {what}"))).unwrap_or_else(|| panic!("no row {what}"));
    let cell = row.split('|').nth(2).unwrap().replace(',', "");
    cell.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect()
}

/// Moves the timers of a server in this process, as [`TestApp::advance`] moves its clock.
pub async fn advance_timers(by: Duration) {
    tokio::time::pause();
    tokio::time::advance(by).await;
    tokio::time::resume();
}
