//! Eight-digit codes sent by mail, and the budgets that make so short a secret safe.

use std::time::Duration;

use rand::RngExt;

use uuid::Uuid;

use super::{Link, Purpose, browser_hash, lock_address};
use crate::{
    base::{
        clock::{DAY, MINUTE},
        error::{Code, Result},
    },
    context::Context,
    db::{Tx, params},
    limits::budgets::Budget,
    mail::{Email, Mail},
    sessions::{Viewer, known_browser},
    withdraw,
};

const LIFE: Duration = MINUTE.saturating_mul(15);

/// The span is a mail's life, so whoever uses up another's allowance has left them a link that works.
const MAILS: Budget = Budget { name: "mails to one address", allowances: &[(5, LIFE)] };
const GUESSES: Budget = Budget { name: "wrong codes for one address", allowances: &[(10, LIFE), (20, DAY)] };

/// The codes for one purpose and address. A resend adds one, and leaves the others and the guess budget as they are.
pub struct MailedCode<'a> {
    pub purpose: Purpose,
    pub email: &'a Email,
    /// The only session in which the code works.
    pub session: Option<&'a Viewer>,
    /// Or the only visitor from an outside provider for whom it does.
    pub joiner: Option<Joiner>,
}

#[derive(Clone, Copy)]
pub struct Joiner {
    pub ticket_id: Uuid,
    /// Whether the provider vouches for the address. Those who only claim it cannot use up the allowance of these.
    pub is_vouched_for: bool,
}

impl MailedCode<'_> {
    fn session_id(&self) -> Option<Uuid> {
        self.session.map(|viewer| viewer.session.id)
    }

    /// Each purpose and session counts apart, so that nobody can use up what another needs. A session can guess only at
    /// its own codes, and each of those is a mail that the address's owner sees.
    fn holder(&self) -> String {
        let session = self.session_id().map(|id| format!("/{id}")).unwrap_or_default();
        let vouched = if self.joiner.is_some_and(|joiner| joiner.is_vouched_for) { " vouched" } else { "" };
        format!("{}/{}{session}{vouched}", self.purpose, self.email.key)
    }

    fn hash(&self, cx: &Context, code: &str) -> [u8; 32] {
        let digits: String = code.chars().filter(|c| !c.is_whitespace() && *c != '-').collect();
        let asker = self.session_id().or(self.joiner.map(|joiner| joiner.ticket_id)).unwrap_or_default();
        cx.keys.hash("mailed code", format!("{}/{}/{asker}/{digits}", self.purpose, self.email.key))
    }

    /// Counts one mail to the address, whether or not one is then sent.
    pub async fn allow_mail(&self, tx: &Tx, cx: &Context) -> Result<()> {
        MAILS.spend(tx, cx, &self.holder()).await.map(drop)
    }

    /// Stores a new code and puts it in the mail. One for signing in carries a link as well.
    pub fn issue(
        &self,
        tx: &Tx,
        cx: &Context,
        mail: Mail,
        browser: Option<&str>,
        return_to: Option<String>,
    ) -> Result<Mail> {
        let code = format!("{:08}", rand::rng().random_range(0..100_000_000));
        let (email, browser_hash) =
            (Some(self.email.address.clone()), browser.map(|browser| browser_hash(cx, browser)));
        let (session_id, user_id) = (self.session_id(), self.session.map(|viewer| viewer.user.id));
        let link = Link { email, browser_hash, return_to, session_id, ..Link::new(self.purpose, user_id) };
        let link = link.store(tx, cx, Some(self.hash(cx, &code)), LIFE)?;
        let mail = mail.code(code).useful_for(LIFE);
        Ok(if self.purpose == Purpose::EmailSignIn { mail.link(link.url) } else { mail })
    }

    /// Judges a guess. If it is right, the transaction that spends the code is the caller's to finish.
    pub async fn spend(&self, cx: &Context, code: &str) -> Result<(Tx, Link)> {
        let tx = cx.db.begin().await?;
        let guesser = match self.session {
            Some(viewer) => {
                withdraw::lock(&tx, cx, viewer.user.id).await?;
                self.email.lock(&tx).map(|()| self.holder())?
            }
            None => {
                let account = lock_address(&tx, cx, self.email).await?;
                account.as_ref().inspect(|user| cx.concerns(user.id));
                known_browser::budget_holder(cx, account.as_ref(), self.holder())
            }
        };
        GUESSES.spend(&tx, cx, &guesser).await?;
        let sql =
            format!("SELECT {} FROM links WHERE email_key = $1 AND code_hash = $2 AND expires_at > $3", Link::COLUMNS);
        let Some(link) = tx.optional(&sql, params![self.email.key, self.hash(cx, code), cx.now()]).await? else {
            tx.commit().await?;
            return Err(Code::InvalidSecret.into());
        };
        GUESSES.refund(&tx, cx, &guesser)?;
        self.close(&tx, cx)?;
        Ok((tx, link))
    }

    /// The first success ends every mail of its kind. The mail was wanted, so it no longer counts against the address.
    pub(super) fn close(&self, tx: &Tx, cx: &Context) -> Result<()> {
        let sql = "DELETE FROM links WHERE email_key = $1 AND purpose = $2 AND (session_id IS NULL OR session_id = $3)";
        tx.write(sql, params![self.email.key, self.purpose, self.session_id()])?;
        MAILS.refund(tx, cx, &self.holder())
    }
}
