//! Recovery codes: ten, each good once, each of 80 bits.

use serde_json::json;
use uuid::Uuid;

use crate::{
    accounts::{self, Login, User},
    audit::{self, EventKind},
    base::{
        clock::MINUTE,
        error::{Code, Error, Result},
        keys,
    },
    context::Context,
    db::{Sql, Tx, params},
    limits::budgets::Budget,
    mail::Mail,
    sessions::{self, Proof, SignIn, Viewer, known_browser},
    trust::{Basis, Method},
    withdraw::{self, Cause, Thing, withdraw},
};

const COUNT: usize = 10;
/// Crockford's base 32, which leaves out the letters that pass for digits.
const ALPHABET: &[u8; 32] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";

/// By account and client together. No rate could find 80 bits, and a budget by account alone would let a stranger
/// block the owner's last way in.
const GUESSES: Budget = Budget { name: "wrong recovery codes", allowances: &[(10, MINUTE.saturating_mul(15))] };

fn generate() -> String {
    let group = |_| keys::random::<4>().map(|byte| char::from(ALPHABET[usize::from(byte) % ALPHABET.len()]));
    (0..4).map(group).map(String::from_iter).collect::<Vec<_>>().join("-")
}

/// As against an authenticator app's code, which has at most eight digits.
pub fn has_the_length(typed: &str) -> bool {
    typed.chars().filter(|c| c.is_alphanumeric()).count() == 16
}

fn hash(cx: &Context, user_id: Uuid, typed: &str) -> [u8; 32] {
    let plain = typed.chars().filter(|c| c.is_alphanumeric()).map(|c| match c.to_ascii_uppercase() {
        'O' => '0',
        'I' | 'L' => '1',
        other => other,
    });
    cx.keys.lasting_hash("recovery code", format!("{user_id}/{}", plain.collect::<String>()))
}

/// Voids the old set, with all that came of it.
pub async fn replace(cx: &Context, viewer: &Viewer) -> Result<Vec<String>> {
    let user_id = viewer.user.id;
    let codes: Vec<String> = (0..COUNT).map(|_| generate()).collect();
    let tx = cx.db.begin().await?;
    let user = accounts::lock(&tx, cx, user_id).await?;
    let cause = Cause::new("recovery codes replaced").sparing(viewer.session.id);
    withdraw(&tx, cx, user_id, &[Thing::Basis(Basis::Codes)], cause).await?;
    tx.write("DELETE FROM recovery_codes WHERE user_id = $1", params![user_id])?;
    for code in &codes {
        let sql = "INSERT INTO recovery_codes (user_id, code_hash) VALUES ($1, $2)";
        tx.write(sql, params![user_id, hash(cx, user_id, code)])?;
    }
    audit::record(&tx, cx, EventKind::CodesReplaced, user_id, json!({}))?;
    user.notify(&tx, cx, Mail::warning(cx, "codes-replaced"))?;
    tx.commit().await?;
    Ok(codes)
}

pub async fn remaining(db: &Sql, user_id: Uuid) -> Result<u32> {
    db.one("SELECT count(*) FROM recovery_codes WHERE user_id = $1", params![user_id]).await
}

pub async fn sign_in(cx: &Context, login: &Login, code: &str) -> Result<SignIn> {
    let user = login.account(&cx.db).await?;
    let (tx, user) = spend(cx, login.guessed_at(user.as_ref()), user.as_ref(), code).await?;
    let sign_in = sessions::open(&tx, cx, user, Proof::of(Method::RecoveryCode, Basis::Codes))?;
    tx.commit().await?;
    Ok(sign_in)
}

/// Judges a guess. If it is right, the transaction that spends the code is the caller's to finish.
pub async fn spend(cx: &Context, account: &str, user: Option<&User>, code: &str) -> Result<(Tx, User)> {
    let user_id = user.map(|user| user.id).inspect(|id| cx.concerns(*id)).unwrap_or_default();
    let holder = known_browser::budget_holder(cx, user, format!("{account}/{:?}", cx.caller.network()));
    let tx = cx.db.begin().await?;
    withdraw::lock(&tx, cx, user_id).await?;
    GUESSES.spend(&tx, cx, &holder).await?;
    let sql = "DELETE FROM recovery_codes WHERE user_id = $1 AND code_hash = $2";
    if tx.execute(sql, params![user_id, hash(cx, user_id, code)]).await? == 0 {
        tx.commit().await?;
        return Err(Error::new(Code::InvalidSecret, "This recovery code is wrong or has been used. Try another."));
    }
    GUESSES.refund(&tx, cx, &holder)?;
    let (user, left) = (accounts::get(&tx, user_id).await?, remaining(&tx, user_id).await?);
    audit::record(&tx, cx, EventKind::CodeUsed, user_id, json!({ "remaining": left }))?;
    user.notify(&tx, cx, Mail::warning(cx, "code-used").with("left", left))?;
    Ok((tx, user))
}
