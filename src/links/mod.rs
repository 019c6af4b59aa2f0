//! One-time links and codes: from an operator, or sent to a mailbox.

pub mod address;
mod codes;
pub mod email;
pub mod invitation;
pub mod joining;
pub mod operator;
mod redeem;

use std::time::Duration;

pub use codes::{Joiner, MailedCode};
pub use redeem::redeem;
use serde::Serialize;
use uuid::Uuid;

use crate::{
    accounts,
    base::{error::Result, keys},
    context::Context,
    db::{Sql, Tx, params, record, text_enum},
    mail::Email,
    withdraw,
};

text_enum! {
    pub enum Purpose {
        /// Makes the first administrator.
        Setup = "setup",
        /// Signs in so that a passkey can be added. Invitations are these.
        Enrol = "enrol",
        /// An operator's last resort, which counts as fresh proof.
        Recover = "recover",
        EmailSignIn = "email_sign_in",
        /// A code that proves an address to a session.
        ConfirmAddress = "confirm_address",
        /// A code that proves the mailbox to a recovery case.
        RecoveryProof = "recovery_proof",
        /// A code that proves the address that an outside provider gave.
        JoinIdentity = "join_identity",
    }
}

record! {
    pub struct Link in "links" {
        pub purpose: Purpose,
        pub user_id: Option<Uuid>,
        /// Where it was mailed, if it was.
        pub email: Option<String>,
        pub browser_hash: Option<Vec<u8>>,
        pub return_to: Option<String>,
        /// The only session in which its code works.
        pub session_id: Option<Uuid>,
        /// The administrator and the API token that issued it.
        pub maker_id: Option<Uuid>,
        pub token_id: Option<Uuid>,
    }
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct IssuedLink {
    pub token: String,
    pub url: String,
    pub expires_at: crate::base::clock::Time,
}

impl Link {
    fn new(purpose: Purpose, user_id: Option<Uuid>) -> Self {
        Self {
            purpose,
            user_id,
            email: None,
            browser_hash: None,
            return_to: None,
            session_id: None,
            maker_id: None,
            token_id: None,
        }
    }

    fn mailed_to(&self) -> Result<Option<Email>> {
        self.email.as_deref().map(Email::parse).transpose()
    }

    fn store(&self, tx: &Tx, cx: &Context, code_hash: Option<[u8; 32]>, life: Duration) -> Result<IssuedLink> {
        let (token, expires_at) = (keys::random_token(), cx.now() + life);
        let email_key = self.mailed_to()?.map(|email| email.key);
        let Self { purpose, user_id, email, browser_hash, return_to, session_id, maker_id, token_id } = self;
        let mut values = params![hash(cx, &token), purpose, user_id, email, email_key, code_hash, browser_hash];
        values.extend(params![return_to, expires_at, session_id, maker_id, token_id]);
        tx.write(
            "INSERT INTO links (token_hash, purpose, user_id, email, email_key, code_hash, browser_hash, return_to,
                                expires_at, session_id, maker_id, token_id)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)",
            values,
        )?;
        Ok(IssuedLink { url: cx.config.site.link(&format!("/link?token={token}")), token, expires_at })
    }

    /// Mail scanners follow links and press buttons, so any browser but the one that asked must type the address.
    pub fn needs_email(&self, cx: &Context, browser: Option<&str>) -> bool {
        let same_browser =
            self.browser_hash.as_ref().zip(browser).is_some_and(|(asked, here)| *asked == browser_hash(cx, here));
        self.email.is_some() && !same_browser
    }
}

fn hash(cx: &Context, token: &str) -> [u8; 32] {
    cx.keys.hash("link", token.trim())
}

fn browser_hash(cx: &Context, browser: &str) -> Vec<u8> {
    cx.keys.hash("browser", browser).to_vec()
}

/// Locks the address, after the account that has it, if one does. Gives that account as it was before the locks.
async fn lock_address(tx: &Tx, cx: &Context, email: &Email) -> Result<Option<accounts::User>> {
    let holder = accounts::by_email(tx, email).await?;
    withdraw::lock(tx, cx, holder.as_ref().map(|user| user.id).unwrap_or_default()).await?;
    email.lock(tx).map(|()| holder)
}

/// Looks without spending.
pub async fn peek(db: &Sql, cx: &Context, token: &str) -> Result<Option<Link>> {
    let sql = format!("SELECT {} FROM links WHERE token_hash = $1 AND expires_at > $2", Link::COLUMNS);
    db.optional(&sql, params![hash(cx, token), cx.now()]).await
}
