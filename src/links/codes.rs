//! Eight-digit codes sent by mail, and the budgets that make so short a secret safe.

use std::time::Duration;

use rand::RngExt;
use uuid::Uuid;

use super::{Link, Purpose, browser_hash};
use crate::{
    budgets::Budget,
    clock::{DAY, MINUTE},
    context::Context,
    db::{Tx, params},
    error::{Code, Result},
    mail::{Email, Mail},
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
    pub session_id: Option<Uuid>,
}

impl MailedCode<'_> {
    /// Each purpose counts apart, so that a stranger who guesses at sign-in codes cannot block a recovery.
    fn holder(&self) -> String {
        format!("{}/{}", self.purpose, self.email.key)
    }

    fn hash(&self, cx: &Context, code: &str) -> [u8; 32] {
        let digits: String = code.chars().filter(|c| !c.is_whitespace() && *c != '-').collect();
        cx.keys.hash("mailed code", format!("{}/{}/{digits}", self.holder(), self.session_id.unwrap_or_default()))
    }

    /// Counts one mail to the address, whether or not one is then sent.
    pub async fn allow_mail(&self, tx: &Tx, cx: &Context) -> Result<()> {
        MAILS.spend(tx, cx, &self.holder()).await
    }

    /// Stores a new code and gives its mail. One for signing in carries a link as well.
    pub fn issue(
        &self,
        tx: &Tx,
        cx: &Context,
        topic: &'static str,
        browser: Option<&str>,
        return_to: Option<String>,
    ) -> Result<Mail> {
        let code = format!("{:08}", rand::rng().random_range(0..100_000_000));
        let (email, browser_hash) =
            (Some(self.email.address.clone()), browser.map(|browser| browser_hash(cx, browser)));
        let link = Link { email, browser_hash, return_to, ..Link::new(self.purpose, None) };
        let link = link.store(tx, cx, Some(self.hash(cx, &code)), LIFE)?;
        let mail = Mail::new(topic).code(code).useful_for(LIFE);
        Ok(if self.purpose == Purpose::EmailSignIn { mail.link(link.url) } else { mail })
    }

    /// Judges a guess. If it is right, the transaction that spends the code is the caller's to finish.
    pub async fn spend(&self, cx: &Context, code: &str) -> Result<(Tx, Link)> {
        let tx = cx.db.begin().await?;
        self.email.lock(&tx)?;
        GUESSES.spend(&tx, cx, &self.holder()).await?;
        let sql =
            format!("SELECT {} FROM links WHERE email_key = $1 AND code_hash = $2 AND expires_at > $3", Link::COLUMNS);
        let Some(link) = tx.optional(&sql, params![self.email.key, self.hash(cx, code), cx.now()]).await? else {
            tx.commit().await?;
            return Err(Code::InvalidSecret.into());
        };
        GUESSES.refund(&tx, cx, &self.holder())?;
        self.close(&tx, cx)?;
        Ok((tx, link))
    }

    /// The first success ends every mail of its kind. The mail was wanted, so it no longer counts against the address.
    pub(super) fn close(&self, tx: &Tx, cx: &Context) -> Result<()> {
        tx.write("DELETE FROM links WHERE email_key = $1 AND purpose = $2", params![self.email.key, self.purpose])?;
        MAILS.refund(tx, cx, &self.holder())
    }
}
