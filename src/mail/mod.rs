//! Mail: queued with the change that causes it, then composed and sent by the worker.

mod address;
mod compose;
mod smtp;
mod transport;

use std::{collections::BTreeMap, time::Duration};

pub use address::Email;
use serde::{Deserialize, Serialize};
pub use transport::{LANES, Lane, Mailer};
use uuid::Uuid;

use crate::{
    base::{clock::DAY, error::Result},
    content::locale,
    context::Context,
    db::Tx,
    outbox,
};

pub const SEALED_AS: &str = "mail";

/// Its words are the messages `mail-<topic>-subject`, `-body` and, with a link that is not a warning's, `-action`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Mail {
    topic: String,
    variables: BTreeMap<String, String>,
    link: Option<String>,
    code: Option<String>,
    useful_for: Duration,
}

#[derive(Serialize, Deserialize)]
struct Envelope {
    id: Uuid,
    to: String,
    language: String,
    mail: Mail,
}

impl Envelope {
    fn new(to: &str, language: Option<&str>, mail: Mail) -> Self {
        Self { id: Uuid::now_v7(), to: to.into(), language: language.unwrap_or(locale::DEFAULT).into(), mail }
    }
}

impl Mail {
    pub fn new(topic: &'static str) -> Self {
        Self { topic: topic.into(), variables: BTreeMap::new(), link: None, code: None, useful_for: DAY * 3 }
    }

    /// For what the owner may not have done themselves. It leads to the page that secures the account.
    pub fn warning(cx: &Context, topic: &'static str) -> Self {
        Self::new(topic).link(cx.config.site.link("/settings/secure"))
    }

    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.variables.insert(name.into(), value.to_string());
        self
    }

    pub fn link(self, link: String) -> Self {
        Self { link: Some(link), ..self }
    }

    pub fn code(self, code: String) -> Self {
        Self { code: Some(code), ..self }
    }

    /// For a mail whose link or code expires: after this it is not worth delivering.
    pub fn useful_for(self, useful_for: Duration) -> Self {
        Self { useful_for, ..self }
    }

    /// Does nothing where mail is off.
    pub fn queue(self, tx: &Tx, cx: &Context, to: &str, language: Option<&str>) -> Result<()> {
        if !cx.config.mail.works() {
            return Ok(());
        }
        let mail = self.with("site", &cx.config.site.name).with("when", cx.now().to_minute());
        let envelope = Envelope::new(to, language, mail);
        let sealed = cx.keys.seal_json(SEALED_AS, &envelope)?;
        outbox::queue_mail(tx, cx, &envelope.mail.topic, sealed, envelope.mail.useful_for)
    }
}
