//! Signing in with a password.

use super::{ELSEWHERE, Hash, Hashers, LONGEST_BYTES, decoy, elsewhere, pool::Turn};
use crate::{
    accounts::{self, Login, User, stage::Rollout},
    base::{
        clock::{DAY, MINUTE},
        error::{Code, Error, Result},
    },
    context::Context,
    db::{Tx, params},
    limits::budgets::Budget,
    sessions::{self, Proof, SignIn, known_browser},
    trust::{self, Basis, Method},
};

const QUARTER_HOUR: std::time::Duration = MINUTE.saturating_mul(15);
const BY_ACCOUNT: Budget =
    Budget { name: "wrong passwords for one account", allowances: &[(10, QUARTER_HOUR), (100, DAY)] };
const BY_CLIENT: Budget =
    Budget { name: "wrong passwords from one client", allowances: &[(100, QUARTER_HOUR), (1000, DAY)] };

/// Whose budgets a guess draws on.
struct Guesser {
    client: String,
    account: String,
}

impl Guesser {
    fn refund(&self, tx: &Tx, cx: &Context) -> Result<()> {
        BY_CLIENT.refund(tx, cx, &self.client)?;
        BY_ACCOUNT.refund(tx, cx, &self.account)
    }
}

pub async fn sign_in(cx: &Context, hashers: &Hashers, login: &Login, password: &str) -> Result<SignIn> {
    if Rollout::load(&cx.db).await?.passwords_retired {
        return Err(Error::new(Code::SwitchedOff, "Passwords have been retired. Sign in with a passkey or by email."));
    }
    if password.len() > LONGEST_BYTES {
        return Err(Error::invalid(format!("`password` may have at most {LONGEST_BYTES} bytes.")));
    }
    let mut turn = Some(hashers.join_queue()?);
    let account = login.account(&cx.db).await?;
    let [client, account] = [format!("{:?}", cx.caller.network()), login.guessed_at(account.as_ref()).to_owned()]
        .map(|of_strangers| known_browser::budget_holder(cx, account.as_ref(), of_strangers));
    let (guesser, tx) = (Guesser { client, account }, cx.db.begin().await?);
    BY_CLIENT.spend(&tx, cx, &guesser.client).await?;
    BY_ACCOUNT.spend(&tx, cx, &guesser.account).await?;
    tx.commit().await?;

    // Again if the hash changed while it was being checked, as when two first sign-ins both rehash it.
    for _ in 0..2 {
        let turn = turn.take().map_or_else(|| hashers.join_queue(), Ok)?;
        let Checked { user, stored, rehashed } = check(cx, hashers, turn, login, password, &guesser).await?;
        let tx = cx.db.begin().await?;
        let user = accounts::lock(&tx, cx, user.id).await?;
        guesser.refund(&tx, cx)?;
        if !tx.exists("SELECT 1 FROM users WHERE id = $1 AND password_hash = $2", params![user.id, stored]).await? {
            continue;
        }
        rehashed.map_or(Ok(()), |hash| super::store_rehashed(&tx, cx, user.id, &stored, &hash))?;
        let opened = sessions::open(&tx, cx, user, Proof::of(Method::Password, Basis::Password));
        // The password was right, even if the door wants more.
        if opened.as_ref().err().is_none_or(|error| error.code == Code::TotpRequired) {
            tx.commit().await?;
        }
        return opened;
    }
    Err(Code::InvalidCredentials.because("The password changed during the sign-in."))
}

struct Checked {
    user: User,
    stored: String,
    rehashed: Option<String>,
}

async fn check(
    cx: &Context,
    hashers: &Hashers,
    turn: Turn<'_>,
    login: &Login,
    password: &str,
    guesser: &Guesser,
) -> Result<Checked> {
    let sql = format!("SELECT {}, password_hash FROM users WHERE id = {}", User::COLUMNS, Login::ACCOUNT);
    let found: Option<(User, Option<String>)> = cx.db.optional(&sql, login.values()).await?;
    found.as_ref().inspect(|(user, _)| cx.concerns(user.id));
    let own = found.and_then(|(user, stored)| Some((user, stored?)));
    let decoy = decoy::hash_for(cx, login.key()).await?;
    let Some(stored) = own.as_ref().map(|(_, stored)| stored).or(decoy.as_ref()) else {
        return Err(Code::InvalidCredentials.because("No account has a password."));
    };

    let (matches, rehashed) = match &own {
        Some((user, _)) if stored == ELSEWHERE && user.may_use_password() => {
            // A slow old system must not keep other people's passwords waiting.
            drop(turn);
            match elsewhere::ask(cx, user, password, &guesser.account, |tx| guesser.refund(tx, cx)).await? {
                true => (true, Some(hashers.join_queue()?.hash_new(password).await?)),
                false => (false, None),
            }
        }
        _ if stored == ELSEWHERE => turn.hash_new(password).await.map(|_| (false, None))?,
        _ => {
            let hash = Hash::parse(stored).map_err(Error::internal)?;
            let (typed, pepper) = (password.to_owned(), cx.config.password_pepper.clone());
            let outdated = hash.should_rehash(password, pepper.as_deref());
            let matches = turn.run(hash.memory_kib(), move || hash.verify(&typed, pepper.as_deref())).await?;
            let is_admitted = matches && own.as_ref().is_some_and(|(user, _)| user.may_use_password());
            (matches, if is_admitted && outdated { Some(turn.hash_new(password).await?) } else { None })
        }
    };
    let cause = match own {
        None => "The address or user name has no account with a password.",
        Some(_) if !matches => "The password is wrong.",
        Some((user, _)) if trust::scope_for(Method::Password, user.protection).is_none() => {
            "An account with high protection has no password sign-in."
        }
        Some((user, stored)) => return Ok(Checked { user, stored, rehashed }),
    };
    Err(Code::InvalidCredentials.because(cause))
}
