//! How far the move from passwords to passkeys has come. Read from the database each time, so every node agrees.

use serde::Serialize;

use crate::{
    base::error::Result,
    db::{Sql, Tx, params, state, text_enum},
};

text_enum! {
    /// In order. Each includes those before it.
    pub enum Stage {
        OptIn = "opt-in",
        Promote = "promote",
        AutofillFirst = "autofill-first",
        PasskeySignup = "passkey-signup",
        PhaseOut = "phase-out",
    }
}

#[derive(Clone, Copy, Serialize, utoipa::ToSchema)]
pub struct Rollout {
    pub stage: Stage,
    pub passwords_retired: bool,
}

const STAGE: &str = "stage";
const PASSWORDS: &str = "passwords";
const RETIRED: &str = "retired";

impl Rollout {
    pub async fn load(db: &Sql) -> Result<Self> {
        let sql = "SELECT (SELECT value FROM state WHERE name = $1), (SELECT value FROM state WHERE name = $2)";
        let (stage, passwords): (Option<Stage>, Option<String>) = db.one(sql, params![STAGE, PASSWORDS]).await?;
        Ok(Self { stage: stage.unwrap_or(Stage::PhaseOut), passwords_retired: passwords.as_deref() == Some(RETIRED) })
    }

    /// One that exists can always be replaced, since it may have leaked.
    pub fn allows_setting_password(self, has_password: bool) -> bool {
        !self.passwords_retired && (has_password || self.stage < Stage::PhaseOut)
    }
}

pub fn store_stage(tx: &Tx, stage: Stage) -> Result<()> {
    state::set(tx, STAGE, stage)
}

pub fn store_retired(tx: &Tx, retired: bool) -> Result<()> {
    state::set(tx, PASSWORDS, if retired { RETIRED } else { "working" })
}
