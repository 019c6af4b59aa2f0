//! The authenticator app that an account came with. There is no new enrolment, since the upgrade is a passkey.
//!
//! The door that every sign-in goes through refuses one that needs the code, so that no way in can forget to ask.

pub mod totp;

use serde_json::json;
use totp::{Settings, Totp};
use uuid::Uuid;

use crate::{
    accounts::{self, Field},
    audit::{self, EventKind},
    base::{
        clock::{DAY, MINUTE, Time},
        error::{Code, Error, Result},
    },
    context::Context,
    db::params,
    limits::budgets::Budget,
    mail::Mail,
    recovery,
    sessions::{SignIn, known_browser},
};

pub const SEALED_AS: &str = "authenticator secrets";
/// Each one makes a guess likelier to be right.
pub const MOST_SECRETS: usize = 5;

const GUESSES: Budget = Budget {
    name: "wrong authenticator codes for one account",
    allowances: &[(10, MINUTE.saturating_mul(15)), (20, DAY)],
};
/// Whoever guesses has the password or the mailbox, so the owner should hear of it.
const WARN_AT_GUESS: i64 = 5;

/// What may be given in place of the app's code.
#[derive(Clone, Copy, PartialEq)]
pub enum StandIn {
    RecoveryCode,
    /// For a sign-in by recovery code: two of one set are one factor.
    Nothing,
}

/// `None` where there are none.
pub fn seal(cx: &Context, secrets: &[Totp]) -> Result<Option<Vec<u8>>> {
    let addresses: Vec<String> = secrets.iter().map(Totp::address).collect();
    (!secrets.is_empty()).then(|| cx.keys.seal_json(SEALED_AS, &addresses)).transpose()
}

pub fn open(cx: &Context, sealed: Option<&[u8]>) -> Result<Vec<Totp>> {
    let addresses: Vec<String> = sealed.map_or(Ok(Vec::new()), |sealed| cx.keys.open_json(SEALED_AS, sealed))?;
    addresses.iter().map(|address| Totp::parse(address, Settings::default()).map_err(Error::internal)).collect()
}

/// Makes the attempt, and again with the code if the door asks for one. A refused attempt must spend nothing.
pub async fn sign_in<Attempt: Future<Output = Result<SignIn>>>(
    cx: &Context,
    code: Option<&str>,
    stand_in: StandIn,
    attempt: impl Fn() -> Attempt,
) -> Result<SignIn> {
    let outcome = attempt().await;
    let (Some(&user_id), Some(code)) =
        (cx.caller.second_factor_asked.get(), code.filter(|code| !code.trim().is_empty()))
    else {
        return outcome;
    };
    Box::pin(give(cx, user_id, code, stand_in)).await?;
    attempt().await
}

async fn give(cx: &Context, user_id: Uuid, code: &str, stand_in: StandIn) -> Result<()> {
    if stand_in == StandIn::RecoveryCode && recovery::codes::has_the_length(code) {
        let user = accounts::get(&cx.db, user_id).await?;
        let spent = recovery::codes::spend(cx, &user_id.to_string(), Some(&user), code).await;
        let as_ours = |error: Error| {
            if error.code == Code::InvalidSecret { Error { code: Code::InvalidTotp, ..error } } else { error }
        };
        spent.map_err(as_ours)?.0.commit().await?;
    } else {
        spend(cx, user_id, code).await?;
    }
    cx.caller.second_factor_given.get_or_init(|| user_id);
    Ok(())
}

/// Under the account's lock, so that a step counts once on whichever node.
async fn spend(cx: &Context, user_id: Uuid, code: &str) -> Result<()> {
    let tx = cx.db.begin().await?;
    let user = accounts::lock(&tx, cx, user_id).await?;
    let guesser = known_browser::budget_holder(cx, Some(&user), user_id.to_string());
    let guesses = GUESSES.spend(&tx, cx, &guesser).await?;
    let (sealed, spent_until): (Option<Vec<u8>>, Option<Time>) =
        tx.one("SELECT totp, totp_spent_until FROM users WHERE id = $1", params![user_id]).await?;
    let (digits, now) = (code.replace(|c: char| c.is_whitespace() || c == '-', ""), cx.now());
    let step = open(cx, sealed.as_deref())?.iter().find_map(|secret| secret.step_of(&digits, now));
    let cause = match step {
        Some(step) if spent_until.is_none_or(|spent| step.begins >= spent) => {
            GUESSES.refund(&tx, cx, &guesser)?;
            tx.write("UPDATE users SET totp_spent_until = $2 WHERE id = $1", params![user_id, step.ends])?;
            return tx.commit().await;
        }
        Some(_) => "The authenticator app's code, or a later one, has been used.",
        None => "The authenticator app's code is wrong.",
    };
    if guesses == WARN_AT_GUESS {
        user.notify(&tx, cx, Mail::warning(cx, "totp-guessed"))?;
    }
    tx.commit().await?;
    Err(Code::InvalidTotp.because(cause))
}

/// The caller has checked for fresh proof.
pub async fn remove(cx: &Context, user_id: Uuid) -> Result<()> {
    let tx = cx.db.begin().await?;
    let user = accounts::lock(&tx, cx, user_id).await?;
    if !user.has_totp {
        return Ok(());
    }
    tx.write("UPDATE users SET totp = NULL WHERE id = $1", params![user_id])?;
    accounts::mark_changed_here(&tx, user_id, [Field::Totp])?;
    audit::record(&tx, cx, EventKind::TotpRemoved, user_id, json!({}))?;
    user.notify(&tx, cx, Mail::warning(cx, "totp-removed"))?;
    tx.commit().await
}
