//! Asks the old system about a password whose hash it would not give up.

use serde::Deserialize;
use serde_json::json;
use uuid::Uuid;

use crate::{
    accounts::User,
    audit::webhooks,
    base::{
        clock::{DAY, MINUTE},
        error::{Code, Error, Result, with_sources},
        remote,
    },
    context::Context,
    db::Tx,
    limits::budgets::Budget,
};

const LARGEST_ANSWER: usize = 16 * 1024;

/// An outage gives the guess back. An old system that fails only at wrong passwords must not make guessing free.
const UNANSWERED: Budget = Budget {
    name: "password checks that the old system did not answer",
    allowances: &[(30, MINUTE.saturating_mul(15)), (200, DAY)],
};

#[derive(Deserialize)]
struct Answer {
    #[serde(rename = "match")]
    matches: bool,
}

fn outage(cause: impl std::fmt::Display) -> Error {
    Code::Unavailable.because(format!("The password check at the old system failed: {cause}"))
}

/// `refund` gives the guess back, for when there is no answer.
pub async fn ask(
    cx: &Context,
    user: &User,
    password: &str,
    guesser: &str,
    refund: impl Fn(&Tx) -> Result<()>,
) -> Result<bool> {
    let tx = cx.db.begin().await?;
    let counted = match UNANSWERED.spend(&tx, cx, guesser).await {
        Ok(_) => tx.commit().await,
        Err(error) => {
            drop(tx);
            Err(outage(error))
        }
    };
    let answer = match counted {
        Ok(()) => call(cx, user, password).await,
        Err(error) => Err(error),
    };
    let tx = cx.db.begin().await?;
    if answer.is_ok() {
        UNANSWERED.refund(&tx, cx, guesser)?
    } else {
        refund(&tx)?
    }
    tx.commit().await.and(answer)
}

async fn call(cx: &Context, user: &User, password: &str) -> Result<bool> {
    let check = cx.config.password_check.as_ref().ok_or_else(|| outage("KEYTURN_PASSWORD_CHECK_URL is not set"))?;
    let User { external_id, email, username, .. } = user;
    let body = json!({ "external_id": external_id, "email": email, "username": username, "password": password });
    let id = Uuid::now_v7().to_string();
    let request = webhooks::signed_post(&check.url, &check.key, &id, cx.now(), body.to_string().into_bytes())?;
    let response = request.send().await.map_err(|error| outage(with_sources(&error.without_url())))?;
    if response.status() != reqwest::StatusCode::OK {
        return Err(outage(format!("it answered {}", response.status())));
    }
    let body = remote::body(response, LARGEST_ANSWER).await.map_err(outage)?;
    // The answer is not quoted, since it may echo the password.
    let answer = serde_json::from_slice::<Answer>(&body).ok().filter(|_| body.trim_ascii_start().starts_with(b"{"));
    answer.map(|answer| answer.matches).ok_or_else(|| outage("its answer has no `match` of true or false"))
}
