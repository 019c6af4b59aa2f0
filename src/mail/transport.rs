//! Sends queued mail over a few connections, or saves it for a developer to read.

use std::{io::Write, sync::Arc, time::Duration};

use lettre::Message;
use tokio::sync::{RwLock, RwLockWriteGuard};

use super::{
    Email, Envelope, Mail, SEALED_AS,
    compose::{Composed, compose},
    smtp::{Conversation, Refusal, Server},
};
use crate::{
    base::{error::Result, private_files},
    config::{Config, Delivery},
    context::Context,
    outbox::{self, Failure, Outcome, Queue},
};

/// So many in a row end a round, as the server is then likely to be down.
const MOST_FAILURES: u32 = 16;

/// A worker with one connection. Each takes urgent mail first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lane {
    AnyMail,
    /// So that no notice, however slow, is ever in a code's way.
    UrgentOnly,
}

/// Exchange Online allows no more connections.
pub const LANES: [Lane; 3] = [Lane::AnyMail, Lane::AnyMail, Lane::UrgentOnly];

pub struct Mailer {
    smtp: Option<Server>,
    /// Each connection holds a clone, from before it is made.
    connections: Arc<()>,
    /// Read from the claim of a mail until its outcome is stored.
    under_way: RwLock<()>,
}

type Open = Option<(Conversation, Arc<()>)>;

impl Mailer {
    pub fn new(config: &Config) -> Result<Self> {
        let smtp = match &config.mail.delivery {
            Delivery::Smtp { url, root_certificate } => {
                Some(Server::new(url, root_certificate.as_deref(), &config.site.rp_id)?)
            }
            Delivery::Files | Delivery::Off => None,
        };
        Ok(Self { smtp, connections: Arc::default(), under_way: RwLock::default() })
    }

    pub async fn deliver_due(&self, cx: &Context, lane: Lane) -> Result<()> {
        let (mut open, mut failures) = (None, 0);
        while cx.config.mail.works() && failures < MOST_FAILURES {
            let _under_way = self.under_way.read().await;
            let mut next = outbox::claim(cx, Queue::Mail { urgent: true }, 1).await?;
            if next.is_empty() && lane == Lane::AnyMail {
                next = outbox::claim(cx, Queue::Mail { urgent: false }, 1).await?;
            }
            let Some(message) = next.pop() else { break };
            let send = async {
                // It passes: after a change of the master secret, another node has the new one.
                let envelope = cx.keys.open_json(SEALED_AS, &message.payload);
                self.send(&cx.config, &mut open, envelope.map_err(|error| Failure::Passing(error.to_string()))?).await
            };
            match outbox::attempt(cx, &message, send).await? {
                Err(Failure::Postponed) => break,
                Err(Failure::Passing(_)) => failures += 1,
                _ => failures = 0,
            }
        }
        if let Some((conversation, _counted)) = open {
            conversation.end().await;
        }
        Ok(())
    }

    /// Waits for the mails under way, which would otherwise be sent again. No other begins while the result is held.
    pub async fn finish(&self) -> Option<RwLockWriteGuard<'_, ()>> {
        tokio::time::timeout(Duration::from_secs(10), self.under_way.write()).await.ok()
    }

    /// Connects, logs in and names the sender. With an address, it sends a mail there at once.
    pub async fn try_out(&self, config: &Config, to: Option<&Email>) -> Result<(), String> {
        let Some(smtp) = &self.smtp else { return Ok(()) };
        let envelope = Envelope::new(
            to.map_or(config.mail.from.email.as_ref(), |to| &to.address),
            None,
            Mail::new("test").with("site", &config.site.name),
        );
        let Composed { message, .. } = compose(config, &envelope).map_err(|error| error.to_string())?;
        let attempt = async {
            let mut conversation = smtp.connect().await?;
            begin(&mut conversation, &message).await?;
            if to.is_some() {
                conversation.finish_mail(&message).await?;
            }
            conversation.end().await;
            Ok(())
        };
        let outcome = tokio::time::timeout(Duration::from_secs(15), attempt).await.map_err(|_| "no answer in time")?;
        outcome.map_err(|refusal: Refusal| refusal.cause)
    }

    async fn send(&self, config: &Config, open: &mut Open, envelope: Envelope) -> Outcome {
        let composed = compose(config, &envelope).map_err(|error| Failure::Final(error.to_string()))?;
        let Some(smtp) = &self.smtp else {
            return save(config, &envelope, &composed).map_err(|error| Failure::Passing(error.to_string()));
        };
        // A server may end a connection after so many mails, which is no fault of this one.
        let mut used_again = open.take();
        if let Some((conversation, _)) = &mut used_again
            && begin(conversation, &composed.message).await.is_err()
        {
            used_again = None;
        }
        let (mut conversation, counted) = match used_again {
            Some(begun) => begun,
            None => self.begin_anew(smtp, &composed.message).await?,
        };
        conversation.finish_mail(&composed.message).await?;
        *open = Some((conversation, counted));
        Ok(())
    }

    async fn begin_anew(&self, smtp: &Server, message: &Message) -> Result<(Conversation, Arc<()>), Failure> {
        let counted = self.connections.clone();
        let mut conversation = match smtp.connect().await {
            // It allows fewer connections than we have lanes.
            Err(refusal) if refusal.asks_to_come_later() && Arc::strong_count(&counted) > 2 => {
                return Err(Failure::Postponed);
            }
            other => other?,
        };
        begin(&mut conversation, message).await?;
        Ok((conversation, counted))
    }
}

async fn begin(conversation: &mut Conversation, message: &Message) -> Result<(), Refusal> {
    conversation.begin_mail(message.envelope().from(), message.formatted().is_ascii()).await
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        if refusal.is_final() { Self::Final(refusal.cause) } else { Self::Passing(refusal.cause) }
    }
}

fn save(config: &Config, envelope: &Envelope, composed: &Composed) -> std::io::Result<()> {
    let path = config.data.join("mail").join(format!("{}.eml", envelope.id));
    // Renamed into place, so that whoever watches the folder never reads half a mail.
    let draft = path.with_extension("part");
    std::fs::remove_file(&draft).ok();
    private_files::create(&draft)?.write_all(&composed.message.formatted())?;
    std::fs::rename(&draft, &path)?;
    let Composed { subject, text, .. } = composed;
    crate::base::terminal::say(format_args!(
        "\n--- Mail to {} ({})\n{subject}\n\n{text}\n---\n",
        envelope.to,
        path.display()
    ));
    Ok(())
}
