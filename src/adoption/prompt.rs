//! The screen that offers a passkey to someone who has none, and what became of it.

use uuid::Uuid;

use crate::{
    accounts::stage::{Rollout, Stage},
    audit::counts,
    base::{clock::DAY, error::Result},
    context::Context,
    db::{Tx, params, text_enum},
    passkeys,
    sessions::Viewer,
    trust::{Method, Scope},
};

/// Days of quiet after the first "Not now", the second, and each later one.
const QUIET_DAYS: [u32; 3] = [3, 14, 60];

text_enum! {
    pub enum PromptOutcome {
        Shown = "shown",
        Accepted = "accepted",
        Dismissed = "dismissed",
    }
}

pub async fn is_due(cx: &Context, Viewer { user, session }: &Viewer) -> Result<bool> {
    let from_stage = match session.method {
        Method::Passkey => return Ok(false),
        Method::Password | Method::Provider => Stage::Promote,
        Method::Email | Method::Link | Method::RecoveryCode => Stage::PasskeySignup,
    };
    let quiet = "SELECT 1 FROM passkey_prompts WHERE user_id = $1 AND quiet_until > $2";
    Ok(session.scope == Scope::Full
        && Rollout::load(&cx.db).await?.stage >= from_stage
        && passkeys::usable_by(&cx.db, cx, user.id).await?.is_empty()
        && !cx.db.exists(quiet, params![user.id, cx.now()]).await?)
}

/// A session counts as shown once and answered once, however often it reports.
pub async fn report(cx: &Context, viewer: &Viewer, outcome: PromptOutcome) -> Result<()> {
    let (user_id, session_id) = (viewer.user.id, viewer.session.id);
    let plausible = match outcome {
        PromptOutcome::Shown => is_due(cx, viewer).await?,
        PromptOutcome::Accepted => !passkeys::usable_by(&cx.db, cx, user_id).await?.is_empty(),
        PromptOutcome::Dismissed => true,
    };
    if !plausible {
        return Ok(());
    }
    let sql = match outcome {
        PromptOutcome::Shown => {
            "INSERT INTO passkey_prompts (user_id, session_id, answered, dismissals, quiet_until)
             VALUES ($1, $2, FALSE, 0, $3) ON CONFLICT (user_id) DO UPDATE SET session_id = $2, answered = FALSE
             WHERE passkey_prompts.session_id <> $2 RETURNING dismissals"
        }
        PromptOutcome::Accepted | PromptOutcome::Dismissed => {
            "UPDATE passkey_prompts SET answered = TRUE, quiet_until = $3
             WHERE user_id = $1 AND session_id = $2 AND NOT answered RETURNING dismissals"
        }
    };
    let tx = cx.db.begin().await?;
    let Some(dismissals) = tx.optional::<u32>(sql, params![user_id, session_id, cx.now()]).await? else {
        return Ok(());
    };
    if outcome == PromptOutcome::Dismissed {
        let days = QUIET_DAYS[(dismissals as usize).min(QUIET_DAYS.len() - 1)];
        let sql = "UPDATE passkey_prompts SET dismissals = dismissals + 1, quiet_until = $2 WHERE user_id = $1";
        tx.write(sql, params![user_id, cx.now() + DAY * days])?;
    }
    if outcome == PromptOutcome::Accepted {
        let newest = "SELECT id FROM passkeys WHERE user_id = $1 ORDER BY id DESC LIMIT 1";
        tx.write(&format!("UPDATE passkey_prompts SET passkey_id = ({newest}) WHERE user_id = $1"), params![user_id])?;
    }
    counts::add_one(&tx, cx, &format!("prompt.{outcome}"))?;
    tx.commit().await
}

/// Counts the first sign-in of a passkey that an offer led to.
pub async fn note_sign_in(tx: &Tx, cx: &Context, user_id: Uuid, passkey_id: Uuid) -> Result<()> {
    let sql = "UPDATE passkey_prompts SET passkey_id = NULL WHERE user_id = $1 AND passkey_id = $2";
    match tx.execute(sql, params![user_id, passkey_id]).await? {
        0 => Ok(()),
        _ => counts::add_one(tx, cx, "prompt.signed_in"),
    }
}
