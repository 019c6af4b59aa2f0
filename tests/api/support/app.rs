//! A server in this process, with a clock that the test moves and a mail server of its own.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, SystemTime, UNIX_EPOCH},
};

use keyturn::{Keyturn, StartError};

pub use super::database::Storage;
use super::{Client, Command, Json, Received, SmtpServer, Value};

pub const ORIGIN: &str = "https://auth.example.com";
pub const RP_ID: &str = "auth.example.com";
pub const ADMIN_TOKEN: &str = "an-admin-token-of-more-than-32-characters";

pub struct TestApp {
    pub keyturn: Keyturn,
    /// Kept, since making one takes longer than most tests' requests.
    router: axum::Router,
    pub storage: Storage,
    pub smtp: SmtpServer,
    settings: Vec<(String, String)>,
    /// Milliseconds. Each reading moves it on by one, so that events keep their order.
    time: Arc<AtomicU64>,
}

async fn open(settings: &[(String, String)], time: &Arc<AtomicU64>) -> Result<Keyturn, StartError> {
    let time = time.clone();
    let builder =
        Keyturn::builder().clock(move || UNIX_EPOCH + Duration::from_millis(time.fetch_add(1, Ordering::SeqCst)));
    settings.iter().fold(builder, |builder, (name, value)| builder.set(name, value)).start().await
}

fn overlay(settings: &mut Vec<(String, String)>, changes: &[(&str, &str)]) {
    settings.retain(|(name, _)| changes.iter().all(|(changed, _)| changed != name));
    settings.extend(changes.iter().map(|(name, value)| (name.to_string(), value.to_string())));
}

impl TestApp {
    pub async fn start() -> Self {
        Self::with(&[]).await
    }

    pub async fn with(settings: &[(&str, &str)]) -> Self {
        Self::on(Storage::new().await, settings).await.unwrap()
    }

    pub async fn on(storage: Storage, changes: &[(&str, &str)]) -> Result<Self, StartError> {
        let (smtp, mut settings) = (SmtpServer::plain().await, storage.settings());
        overlay(&mut settings, &[("url", ORIGIN), ("admin_token", ADMIN_TOKEN), ("smtp_url", &smtp.url())]);
        overlay(&mut settings, changes);
        let time = Arc::new(AtomicU64::new(SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_millis() as u64));
        let keyturn = open(&settings, &time).await?;
        Ok(Self { router: keyturn.router(), keyturn, storage, smtp, settings, time })
    }

    /// A new server on the same data. Earlier clients must be [`Client::moved_to`] it.
    pub async fn restart(&mut self, changes: &[(&str, &str)]) -> Result<(), StartError> {
        overlay(&mut self.settings, changes);
        self.keyturn = open(&self.settings, &self.time).await?;
        self.router = self.keyturn.router();
        Ok(())
    }

    pub fn router(&self) -> axum::Router {
        self.router.clone()
    }

    pub fn advance(&self, by: Duration) {
        self.time.fetch_add(by.as_millis() as u64, Ordering::SeqCst);
    }

    /// For a database that was written at another time.
    pub fn set_clock(&self, seconds: u64) {
        self.time.store(seconds * 1000, Ordering::SeqCst);
    }

    pub fn seconds(&self) -> u64 {
        self.time.load(Ordering::SeqCst) / 1000
    }

    pub async fn run_jobs(&self) {
        self.keyturn.run_due_jobs().await.unwrap();
    }

    pub fn browser(&self) -> Client {
        Client::new(self.router()).header("origin", ORIGIN)
    }

    /// A backend that holds the admin token.
    pub fn admin(&self) -> Client {
        Client::new(self.router()).bearer(ADMIN_TOKEN)
    }

    /// The binary, on this server's data.
    pub fn command(&self) -> Command {
        self.settings.iter().fold(Command::new(), |command, (name, value)| command.set(name, value))
    }

    /// Delivers what is due, and takes what has come for this address since the last call.
    pub async fn mails(&self, to: &str) -> Vec<Received> {
        self.run_jobs().await;
        self.smtp.take(to)
    }

    pub async fn subjects(&self, to: &str) -> Vec<String> {
        self.mails(to).await.into_iter().map(|mail| mail.subject).collect()
    }

    /// The one mail with a code.
    pub async fn code_mail(&self, to: &str) -> Received {
        let mut mails = self.mails(to).await;
        mails.retain(|mail| mail.code().is_some());
        assert_eq!(mails.len(), 1, "mails with a code for {to}");
        mails.remove(0)
    }

    /// The details of each audit event of this kind, oldest first.
    pub async fn audited(&self, kind: &str) -> Vec<Value> {
        let rows =
            self.storage.query(&format!("SELECT details FROM audit_events WHERE kind = '{kind}' ORDER BY id")).await;
        rows.concat().iter().map(|details| serde_json::from_str(details).unwrap()).collect()
    }

    /// The cause that was recorded for the last refused sign-in.
    pub async fn last_cause(&self) -> String {
        self.audited("refused.sign_in").await.last().unwrap()["cause"].text().to_owned()
    }
}
