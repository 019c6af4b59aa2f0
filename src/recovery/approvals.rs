//! A case put to the owner's contacts, and their answers.

use serde_json::json;
use uuid::Uuid;

use super::{
    ProofKind,
    cases::{Case, Locked},
    contacts::{self, Contact},
    phrase,
};
use crate::{
    accounts::User,
    audit::{self, EventKind},
    base::{
        clock::{DAY, HOUR},
        error::{Code, Error, Result},
    },
    context::Context,
    db::{Sql, Tx, params},
    limits::budgets::Budget,
    mail::Mail,
    withdraw,
};

const GUESSES: Budget = Budget { name: "wrong phrases by one contact", allowances: &[(5, HOUR), (15, DAY)] };
const MAILED_REQUESTS: Budget = Budget { name: "requests mailed to contacts", allowances: &[(3, DAY)] };

/// Whether this contact may answer this case: it was put to the contacts, and opened after they were named.
pub fn is_asked(case: &Case, contact: &Contact) -> bool {
    case.contacts_asked && contact.helper_id.is_some() && contact.named_at <= case.opened_at
}

/// The contacts who have approved. One who resigns or is removed takes their approval with them.
pub async fn given(db: &Sql, case_id: Uuid) -> Result<Vec<Uuid>> {
    db.all("SELECT contact_id FROM approvals WHERE case_id = $1", params![case_id]).await
}

pub(super) async fn ask(tx: &Tx, cx: &Context, locked: &Locked) -> Result<()> {
    if locked.case.contacts_asked {
        return Ok(());
    }
    tx.write("UPDATE recovery_cases SET contacts_asked = TRUE WHERE id = $1", params![locked.case.id])?;
    audit::record(tx, cx, EventKind::ContactsAsked, locked.user.id, json!({ "case_id": locked.case.id }))?;
    locked.tell_owner(tx, cx, "recovery-contacts-asked")?;
    // Past the budget the case is still put to them, or an intruder could use up the owner's way back.
    match MAILED_REQUESTS.spend(tx, cx, &locked.user.id.to_string()).await {
        Err(error) if error.code == Code::RateLimited => return Ok(()),
        other => other.map(drop)?,
    }
    tell_contacts(tx, cx, locked, Mail::new("contact-asked").link(cx.config.site.link("/contacts"))).await
}

async fn tell_contacts(tx: &Tx, cx: &Context, Locked { user, case }: &Locked, mail: Mail) -> Result<()> {
    let mail = mail.with("owner", user.label());
    let helpers = contacts::counting(tx, cx, user.id, case.opened_at).await?;
    helpers.iter().try_for_each(|(_, helper)| helper.notify(tx, cx, mail.clone()))
}

/// To anyone who is not asked, the case does not exist.
async fn open(cx: &Context, helper: &User, case_id: Uuid) -> Result<(Tx, Locked, Contact)> {
    let tx = cx.db.begin().await?;
    let mut accounts: Vec<Uuid> = tx.all("SELECT user_id FROM recovery_cases WHERE id = $1", params![case_id]).await?;
    accounts.push(helper.id);
    withdraw::lock_all(&tx, cx, accounts).await?;
    let locked = Locked::by_id(&tx, cx, case_id).await?;
    let is_helper = |contact: &Contact| contact.helper_id == Some(helper.id) && helper.id != locked.user.id;
    let contact = contacts::of_owner(&tx, locked.user.id).await?.into_iter().find(is_helper);
    let contact = contact.filter(|contact| is_asked(&locked.case, contact));
    Ok((tx, locked, contact.ok_or_else(|| Error::new(Code::NotFound, "There is no such recovery."))?))
}

/// The caller has checked for fresh proof.
pub async fn approve(cx: &Context, helper: &User, case_id: Uuid, typed: &str) -> Result<()> {
    let (tx, mut locked, contact) = open(cx, helper, case_id).await?;
    locked.require_pending()?;
    let counting = contacts::counting(&tx, cx, locked.user.id, locked.case.opened_at).await?;
    if counting.iter().all(|(ready, _)| ready.id != contact.id) {
        return Err(Error::new(
            Code::PasskeyNotTrusted,
            "You need a trusted passkey of your own to approve a recovery.",
        ));
    }
    GUESSES.spend(&tx, cx, &contact.id.to_string()).await?;
    if !phrase::matches(&cx.keys, case_id, typed) {
        tx.commit().await?;
        return Err(Error::new(Code::InvalidSecret, "Those are not the words. Ask the person to read them again."));
    }
    let sql = "INSERT INTO approvals (case_id, contact_id) VALUES ($1, $2) ON CONFLICT DO NOTHING";
    if tx.execute(sql, params![case_id, contact.id]).await? == 0 {
        return Err(Error::new(Code::Conflict, "You have already approved this recovery."));
    }
    record(&tx, cx, &locked, &contact, EventKind::ContactApproved, "recovery-approved")?;

    let approved = given(&tx, case_id).await?;
    let count = counting.iter().filter(|(ready, _)| approved.contains(&ready.id)).count();
    if count >= contacts::quorum(&tx, locked.user.id).await? as usize {
        locked.prove(&tx, cx, ProofKind::Contacts)?;
    }
    tx.commit().await
}

/// One doubt ends the case, and warns the owner and the other contacts.
pub async fn refuse(cx: &Context, helper: &User, case_id: Uuid) -> Result<()> {
    let (tx, mut locked, contact) = open(cx, helper, case_id).await?;
    locked.cancel(&tx, cx, "contact").await?;
    record(&tx, cx, &locked, &contact, EventKind::ContactRefused, "recovery-alarm")?;
    tell_contacts(&tx, cx, &locked, Mail::new("contact-alarm")).await?;
    tx.commit().await
}

fn record(
    tx: &Tx,
    cx: &Context,
    locked: &Locked,
    contact: &Contact,
    kind: EventKind,
    topic: &'static str,
) -> Result<()> {
    audit::record(tx, cx, kind, locked.user.id, json!({ "case_id": locked.case.id, "contact_id": contact.id }))?;
    // The mail does not say who: whoever opened the case may be reading it.
    locked.tell_owner(tx, cx, topic)
}
