//! Trusted contacts: naming them, and their accepting or resigning.

use serde::Serialize;
use serde_json::json;
use uuid::Uuid;

use crate::{
    accounts::{self, User},
    audit::{self, EventKind},
    base::{
        clock::{DAY, Time},
        error::{Code, Error, Result},
    },
    context::Context,
    db::{Sql, Tx, params, record, text_enum},
    limits::budgets::Budget,
    mail::{Email, Mail},
    passkeys,
    withdraw::{Cause, Thing, withdraw},
};

const MOST: u32 = 5;
const USUAL_QUORUM: u32 = 2;
const INVITATIONS: Budget = Budget { name: "contact invitations by one account", allowances: &[(15, DAY)] };

record! {
    #[derive(Serialize, utoipa::ToSchema)]
    pub struct Contact in "contacts" {
        pub id: Uuid,
        #[serde(skip)]
        pub user_id: Uuid,
        pub email: String,
        #[serde(skip)]
        pub helper_id: Option<Uuid>,
        pub named_at: Time,
    }
}

text_enum! {
    pub enum ContactStatus {
        Invited = "invited",
        /// Accepted, but without a trusted passkey, so they do not count.
        NotReady = "not_ready",
        Ready = "ready",
    }
}

impl Contact {
    /// The contact's account, if they could approve a recovery now.
    async fn ready_helper(&self, db: &Sql, cx: &Context) -> Result<Option<User>> {
        let Some(id) = self.helper_id else { return Ok(None) };
        let helper = accounts::get(db, id).await?;
        Ok((!helper.disabled && passkeys::has_trusted(db, cx, id).await?).then_some(helper))
    }

    pub async fn status(&self, db: &Sql, cx: &Context) -> Result<ContactStatus> {
        Ok(match self.ready_helper(db, cx).await? {
            Some(_) => ContactStatus::Ready,
            None if self.helper_id.is_some() => ContactStatus::NotReady,
            None => ContactStatus::Invited,
        })
    }
}

pub async fn of_owner(db: &Sql, user_id: Uuid) -> Result<Vec<Contact>> {
    db.all(&format!("SELECT {} FROM contacts WHERE user_id = $1 ORDER BY id", Contact::COLUMNS), params![user_id]).await
}

/// Where `helper` has accepted, or is invited at an address that they have proved.
pub async fn naming(db: &Sql, helper: &User) -> Result<Vec<Contact>> {
    let sql = format!(
        "SELECT {} FROM contacts WHERE user_id <> $1 AND (helper_id = $1 OR (helper_id IS NULL AND email_key = $2))
         ORDER BY id LIMIT 200",
        Contact::COLUMNS
    );
    db.all(&sql, params![helper.id, helper.email_key.as_ref().filter(|_| helper.email_verified)]).await
}

/// The contacts who count towards a case opened at `opened_at`.
pub async fn counting(db: &Sql, cx: &Context, user_id: Uuid, opened_at: Time) -> Result<Vec<(Contact, User)>> {
    let mut ready = Vec::new();
    for contact in of_owner(db, user_id).await?.into_iter().filter(|contact| contact.named_at <= opened_at) {
        ready.extend(contact.ready_helper(db, cx).await?.map(|helper| (contact, helper)));
    }
    Ok(ready)
}

/// Never lowered by itself: a contact who resigns must not leave the others with more power.
pub async fn quorum(db: &Sql, user_id: Uuid) -> Result<u32> {
    Ok(db.optional("SELECT quorum FROM quorums WHERE user_id = $1", params![user_id]).await?.unwrap_or(USUAL_QUORUM))
}

pub async fn set_quorum(cx: &Context, owner: &User, quorum: u32) -> Result<()> {
    if !(1..=MOST).contains(&quorum) {
        return Err(Error::invalid(format!("`quorum` must be from 1 to {MOST}.")));
    }
    let tx = cx.db.begin().await?;
    accounts::lock(&tx, cx, owner.id).await?;
    let sql = "INSERT INTO quorums (user_id, quorum) VALUES ($1, $2) ON CONFLICT (user_id) DO UPDATE SET quorum = $2";
    tx.write(sql, params![owner.id, quorum])?;
    audit::record(&tx, cx, EventKind::QuorumChanged, owner.id, json!({ "quorum": quorum }))?;
    owner.notify(&tx, cx, Mail::warning(cx, "quorum-changed").with("quorum", quorum.to_string()))?;
    tx.commit().await
}

/// Answers alike whether or not the address has an account.
pub async fn name(cx: &Context, owner_id: Uuid, email: &Email) -> Result<Contact> {
    let tx = cx.db.begin().await?;
    let owner = accounts::lock(&tx, cx, owner_id).await?;
    if owner.email_key.as_ref() == Some(&email.key) {
        return Err(Error::invalid("You cannot be your own contact."));
    }
    if of_owner(&tx, owner_id).await?.len() >= MOST as usize {
        return Err(Error::new(Code::Conflict, format!("An account may have {MOST} contacts. Remove one first.")));
    }
    INVITATIONS.spend(&tx, cx, &owner_id.to_string()).await?;
    let contact = Contact {
        id: Uuid::now_v7(),
        user_id: owner_id,
        email: email.address.clone(),
        helper_id: None,
        named_at: cx.now(),
    };
    let sql = "INSERT INTO contacts (id, user_id, email, email_key, named_at) VALUES ($1, $2, $3, $4, $5)
               ON CONFLICT DO NOTHING";
    if tx.execute(sql, params![contact.id, owner_id, email.address, email.key, contact.named_at]).await? == 0 {
        return Err(Error::new(Code::Conflict, "This person is already your contact."));
    }
    // An invitation is no way round a closed sign-up: any user could otherwise let anyone in.
    let helper = accounts::by_email(&tx, email).await?;
    let can_join = helper.is_some() || cx.config.mail.admits(email.domain());
    let mail = match can_join {
        true => Mail::new("contact-invitation").link(cx.config.site.link("/contacts")),
        false => Mail::new("contact-invitation-closed"),
    };
    let language = helper.as_ref().and_then(|helper| helper.language.as_deref()).or(cx.caller.language);
    let to = helper.as_ref().and_then(|helper| helper.email.as_ref()).unwrap_or(&email.address);
    mail.with("owner", owner.label()).queue(&tx, cx, to, language)?;
    record(&tx, cx, EventKind::ContactNamed, &contact, "contact-named").await?;
    tx.commit().await?;
    Ok(contact)
}

pub async fn remove(cx: &Context, owner_id: Uuid, id: Uuid) -> Result<()> {
    let contact = pick(of_owner(&cx.db, owner_id).await?, id)?;
    delete(cx, &contact, EventKind::ContactRemoved, "contact-removed").await
}

/// Declines an invitation, or gives up an accepted one.
pub async fn resign(cx: &Context, helper: &User, id: Uuid) -> Result<()> {
    let contact = pick(naming(&cx.db, helper).await?, id)?;
    delete(cx, &contact, EventKind::ContactResigned, "contact-resigned").await
}

pub async fn accept(cx: &Context, helper: &User, id: Uuid) -> Result<()> {
    let contact = pick(naming(&cx.db, helper).await?, id)?;
    let tx = cx.db.begin().await?;
    accounts::lock(&tx, cx, contact.user_id).await?;
    // One person invited at two addresses must still count once.
    let sql = "UPDATE contacts SET helper_id = $2 WHERE id = $1 AND helper_id IS NULL
               AND NOT EXISTS (SELECT 1 FROM contacts WHERE helper_id = $2 AND user_id = $3)";
    if tx.execute(sql, params![id, helper.id, contact.user_id]).await? == 0 {
        return Err(Error::new(Code::Conflict, "You are already this person's contact."));
    }
    record(&tx, cx, EventKind::ContactAccepted, &contact, "contact-accepted").await?;
    tx.commit().await
}

fn pick(contacts: Vec<Contact>, id: Uuid) -> Result<Contact> {
    contacts
        .into_iter()
        .find(|contact| contact.id == id)
        .ok_or_else(|| Error::new(Code::NotFound, "There is no such contact."))
}

async fn delete(cx: &Context, contact: &Contact, kind: EventKind, topic: &'static str) -> Result<()> {
    let tx = cx.db.begin().await?;
    withdraw(&tx, cx, contact.user_id, &[Thing::Contact(contact.id)], Cause::new("contact gone")).await?;
    if tx.execute("DELETE FROM contacts WHERE id = $1", params![contact.id]).await? == 1 {
        record(&tx, cx, kind, contact, topic).await?;
    }
    tx.commit().await
}

async fn record(tx: &Tx, cx: &Context, kind: EventKind, contact: &Contact, topic: &'static str) -> Result<()> {
    audit::record(tx, cx, kind, contact.user_id, json!({ "contact_id": contact.id }))?;
    // The mail does not say who: the mailbox must not learn whom to deceive.
    accounts::get(tx, contact.user_id).await?.notify(tx, cx, Mail::warning(cx, topic))
}
