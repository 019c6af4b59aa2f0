//! Which account someone from a provider lands in. An address picks none that exists, until a mailed code proves it.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{Provider, exchange::Outsider, flow::LIFE};
use crate::{
    accounts::{self, NewAccount, User, identities::OutsideIdentity},
    base::{
        clock::{HOUR, Time},
        encoding::{base64url, from_base64},
        error::{Code, Error, Result},
    },
    config::EmailSignIn,
    context::Context,
    db::{Tx, params},
    links::{
        Joiner,
        joining::{self, Proved},
    },
    mail::Email,
    passkeys,
    sessions::{self, Proof, SignIn},
    trust::{Basis, Method},
};

const SEALED_AS: &str = "provider ticket";

/// What the provider said. The browser holds it, sealed, while the person gives a code, so nothing is stored till then.
#[derive(Serialize, Deserialize)]
pub struct Ticket {
    id: Uuid,
    provider: String,
    expires_at: Time,
    outsider: Outsider,
    /// It has come back from the browser, and not straight from the provider.
    #[serde(skip)]
    was_held: bool,
}

impl Ticket {
    pub fn new(cx: &Context, provider: &Provider, outsider: Outsider) -> Self {
        Self { id: Uuid::now_v7(), provider: provider.stamp(), expires_at: cx.now() + LIFE, outsider, was_held: false }
    }

    pub fn seal(&self, cx: &Context) -> Result<String> {
        cx.keys.seal_json(SEALED_AS, self).map(base64url)
    }

    pub fn open(cx: &Context, provider: &Provider, sealed: Option<&str>) -> Result<Self> {
        let ticket = sealed.and_then(from_base64).and_then(|bytes| cx.keys.open_json::<Self>(SEALED_AS, &bytes).ok());
        let ticket = ticket.map(|ticket| Self { was_held: true, ..ticket });
        ticket.filter(|ticket| ticket.provider == provider.stamp() && cx.now() < ticket.expires_at).ok_or_else(stale)
    }

    /// Its identity, if that is linked. A ticket from before the link was not given for that account, and opens nothing.
    async fn identity(&self, cx: &Context, provider: &Provider) -> Result<Option<OutsideIdentity>> {
        match self.outsider.identity(&cx.db, provider).await? {
            Some(identity) if identity.last_used_at.is_some() && self.predates(identity.created_at) => Err(stale()),
            found => Ok(found),
        }
    }

    fn predates(&self, time: Time) -> bool {
        self.was_held && self.expires_at - LIFE < time
    }

    /// The address that must be proved, for an identity that no account has.
    pub async fn address_to_prove(&self, cx: &Context, provider: &Provider) -> Result<Option<&str>> {
        let is_known = self.identity(cx, provider).await?.is_some();
        Ok(self.outsider.email.as_deref().filter(|_| !is_known))
    }

    fn email(&self, provider: &Provider) -> Result<Email> {
        let missing = || Code::EmailRequired.because(format!("The provider {} gave no address.", provider.id));
        Email::parse(self.outsider.email.as_deref().ok_or_else(missing)?)
    }

    fn joiner(&self) -> Joiner {
        Joiner { ticket_id: self.id, is_vouched_for: self.outsider.is_vouched_for }
    }

    pub async fn mail_code(&self, cx: &Context, provider: &Provider) -> Result<()> {
        joining::begin(cx, &self.email(provider)?, self.joiner(), &provider.name).await
    }

    /// A refusal spends nothing but a wrong guess. `mailbox_required` asks for `code`.
    pub async fn enter(&self, cx: &Context, provider: &Provider, code: Option<&str>) -> Result<SignIn> {
        let (tx, user, identity) = match (self.identity(cx, provider).await?, code) {
            (Some(identity), _) => {
                let tx = cx.db.begin().await?;
                let user = accounts::lock(&tx, cx, identity.user_id).await?;
                if user.secured_at.is_some_and(|at| self.predates(at)) {
                    return Err(stale());
                }
                (tx, user, identity)
            }
            (None, Some(code)) => self.join(cx, provider, code).await?,
            (None, None) => self.sign_up_on_its_word(cx, provider).await?,
        };
        let used = "UPDATE outside_identities SET last_used_at = $2, email = $3 WHERE id = $1";
        let spend = "INSERT INTO spent_tokens (id, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING";
        if tx.execute(used, params![identity.id, cx.now(), self.outsider.vouched_email()]).await? == 0
            || tx.execute(spend, params![self.id, self.expires_at + HOUR]).await? == 0
        {
            return Err(stale());
        }
        cx.concerns(user.id);
        super::linking::check_admits_providers(&user)?;
        let sign_in = sessions::open(&tx, cx, user, Proof::of(Method::Provider, Basis::Identity(identity.id)))?;
        tx.commit().await.map(|()| sign_in)
    }

    async fn join(&self, cx: &Context, provider: &Provider, code: &str) -> Result<(Tx, User, OutsideIdentity)> {
        let (tx, user) = match joining::finish(cx, &self.email(provider)?, self.joiner(), code).await? {
            (tx, Proved::Newcomer(email)) => return self.sign_up(tx, cx, provider, email).await,
            (tx, Proved::Account(user)) => (tx, *user),
        };
        // Without a trusted passkey, the mailbox is fresh proof.
        let rests_on = passkeys::has_trusted(&tx, cx, user.id).await?.then_some(Basis::Mailbox);
        let identity = OutsideIdentity { rests_on, ..self.outsider.for_account(&tx, cx, provider, user.id).await? };
        identity.link(&tx, cx, Some(&user)).await?;
        Ok((tx, user, identity))
    }

    /// Someone who only claims an address is asked to prove it whether or not it has an account, and so learns nothing.
    async fn sign_up_on_its_word(&self, cx: &Context, provider: &Provider) -> Result<(Tx, User, OutsideIdentity)> {
        let (email, mail) = (self.email(provider)?, &cx.config.mail);
        let unknown = |why| Code::UnknownIdentity.because(format!("No account has this identity, and {why}."));
        if mail.sign_in == EmailSignIn::Off {
            return Err(unknown("sign-in by email is off, so no code can link it"));
        }
        if !self.outsider.is_vouched_for || accounts::by_email(&cx.db, &email).await?.is_some() {
            return Err(Code::MailboxRequired.into());
        }
        if !mail.admits(email.domain()) {
            return Err(unknown("sign-up is not open to its address"));
        }
        self.sign_up(cx.db.begin().await?, cx, provider, email).await
    }

    async fn sign_up(
        &self,
        tx: Tx,
        cx: &Context,
        provider: &Provider,
        email: Email,
    ) -> Result<(Tx, User, OutsideIdentity)> {
        let Outsider { name, given_name, family_name, .. } = &self.outsider;
        let account = NewAccount {
            email: Some(email.address),
            email_verified: Some(true),
            name: name.clone(),
            given_name: given_name.clone(),
            family_name: family_name.clone(),
            ..NewAccount::default()
        };
        let user = accounts::create(&tx, cx, account.validate(cx)?).await?;
        let identity = self.outsider.for_account(&tx, cx, provider, user.id).await?;
        identity.link(&tx, cx, None).await?;
        Ok((tx, user, identity))
    }
}

fn stale() -> Error {
    Code::ChallengeExpired.because("What the provider said has been used, has expired, or is not in this browser.")
}
