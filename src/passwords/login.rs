//! Signing in with a password.

use super::{Hash, Hashers, LONGEST_BYTES, decoy, pool::Turn};
use crate::{
    accounts::{self, User, stage::Rollout},
    base::{
        clock::{DAY, MINUTE},
        error::{Code, Error, Result},
    },
    context::Context,
    db::params,
    limits::budgets::Budget,
    mail::Email,
    sessions::{self, Proof, SignIn, known_browser},
    trust::{self, Basis, Method},
};

const QUARTER_HOUR: std::time::Duration = MINUTE.saturating_mul(15);
const BY_ACCOUNT: Budget =
    Budget { name: "wrong passwords for one account", allowances: &[(10, QUARTER_HOUR), (100, DAY)] };
const BY_CLIENT: Budget =
    Budget { name: "wrong passwords from one client", allowances: &[(100, QUARTER_HOUR), (1000, DAY)] };

pub async fn sign_in(cx: &Context, hashers: &Hashers, email: &Email, password: &str) -> Result<SignIn> {
    if Rollout::load(&cx.db).await?.passwords_retired {
        return Err(Error::new(Code::SwitchedOff, "Passwords have been retired. Sign in with a passkey or by email."));
    }
    if password.len() > LONGEST_BYTES {
        return Err(Error::invalid(format!("`password` may have at most {LONGEST_BYTES} bytes.")));
    }
    let turn = hashers.join_queue()?;
    let account = accounts::by_email(&cx.db, email).await?;
    let [client, account] = [format!("{:?}", cx.caller.network()), email.key.clone()]
        .map(|of_strangers| known_browser::budget_holder(cx, account.as_ref(), of_strangers));
    let tx = cx.db.begin().await?;
    BY_CLIENT.spend(&tx, cx, &client).await?;
    BY_ACCOUNT.spend(&tx, cx, &account).await?;
    tx.commit().await?;

    // Again if the hash changed while it was being checked, as when two first sign-ins both rehash it.
    for _ in 0..2 {
        let Checked { user, stored, rehashed } = check(cx, &turn, email, password).await?;
        let tx = cx.db.begin().await?;
        let user = accounts::lock(&tx, cx, user.id).await?;
        BY_CLIENT.refund(&tx, cx, &client)?;
        BY_ACCOUNT.refund(&tx, cx, &account)?;
        if !tx.exists("SELECT 1 FROM users WHERE id = $1 AND password_hash = $2", params![user.id, stored]).await? {
            continue;
        }
        rehashed.map_or(Ok(()), |hash| super::store(&tx, user.id, Some(&hash)))?;
        let sign_in = sessions::open(&tx, cx, user, Proof::of(Method::Password, Basis::Password))?;
        tx.commit().await?;
        return Ok(sign_in);
    }
    Err(Code::InvalidCredentials.because("The password changed during the sign-in."))
}

struct Checked {
    user: User,
    stored: String,
    rehashed: Option<String>,
}

async fn check(cx: &Context, turn: &Turn<'_>, email: &Email, password: &str) -> Result<Checked> {
    let sql = format!("SELECT {}, password_hash FROM users WHERE email_key = $1", User::COLUMNS);
    let found: Option<(User, Option<String>)> = cx.db.optional(&sql, params![email.key]).await?;
    found.as_ref().inspect(|(user, _)| cx.concerns(user.id));
    let own = found.and_then(|(user, stored)| Some((user, stored?)));
    let decoy = decoy::hash_for(cx, email).await?;
    let Some(stored) = own.as_ref().map(|(_, stored)| stored).or(decoy.as_ref()) else {
        return Err(Code::InvalidCredentials.because("No account has a password."));
    };

    let hash = Hash::parse(stored).map_err(Error::internal)?;
    let (typed, pepper) = (password.to_owned(), cx.config.password_pepper.clone());
    let outdated = hash.should_rehash(password, pepper.as_deref());
    let matches = turn.run(hash.memory_kib(), move || hash.verify(&typed, pepper.as_deref())).await?;
    let cause = match own {
        None => "The address has no account with a password.",
        Some(_) if !matches => "The password is wrong.",
        Some((user, _)) if trust::scope_for(Method::Password, user.protection).is_none() => {
            "An account with high protection has no password sign-in."
        }
        Some((user, stored)) => {
            let rehashed = if outdated { Some(turn.hash_new(password).await?) } else { None };
            return Ok(Checked { user, stored, rehashed });
        }
    };
    Err(Code::InvalidCredentials.because(cause))
}
