//! Passkeys: the ceremonies that make and use them, and the records that are kept.

mod assertion;
mod ceremonies;
mod imaginary;
pub mod login;
pub mod manage;
mod names;
mod options;
pub mod registration;
pub mod rp_id;
pub mod step_up;
mod view;
pub mod well_known;

pub use ceremonies::Ceremonies;
pub use names::{provider, suggest as suggest_name};
pub use options::{CreationOptions, Hint, RequestOptions};
use serde::Serialize;
use uuid::Uuid;
pub use view::PasskeyView;

use crate::{
    base::{
        clock::Time,
        encoding::Binary,
        error::{Code, Error, Result},
        text,
    },
    context::Context,
    db::{Sql, Tx, params, record, stored, text_enum},
    sessions::Viewer,
    trust::{self, Action, Basis, Circumstances, Policy},
};

text_enum! {
    pub enum DeviceType {
        Single = "singleDevice",
        Multi = "multiDevice",
    }
}

impl DeviceType {
    pub fn of(backup_eligible: bool) -> Self {
        if backup_eligible { Self::Multi } else { Self::Single }
    }
}

record! {
    #[derive(Clone, Debug, Serialize, utoipa::ToSchema)]
    pub struct Passkey in "passkeys" {
        pub id: Uuid,
        #[serde(skip)]
        pub user_id: Uuid,
        pub credential_id: Binary,
        #[serde(skip)]
        pub public_key: Vec<u8>,
        pub counter: u32,
        pub transports: Vec<String>,
        pub device_type: DeviceType,
        /// Whether `device_type` is `Multi` by evidence, and so for good. An import that does not say only assumes it.
        #[serde(skip)]
        pub has_synced: bool,
        pub backed_up: bool,
        pub name: String,
        pub rp_id: String,
        #[serde(skip)]
        pub user_handle: Option<Vec<u8>>,
        /// The authenticator's own claim of its make.
        pub aaguid: Option<Uuid>,
        /// What the browser reported in `credProps`, if anything.
        pub discoverable: Option<bool>,
        /// Null until the passkey first verifies its user; in the future while it is on probation.
        pub trusted_at: Option<Time>,
        /// When its signature counter was last seen not to rise.
        pub counter_warning_at: Option<Time>,
        pub last_used_at: Option<Time>,
        pub created_at: Time,
        /// What its session rested on, if that had no fresh proof. It goes with that until it is trusted.
        #[serde(skip)]
        pub rests_on: Option<Basis>,
        /// Imported, and yet to sign in here, so that nobody knows whether it can.
        pub untried: bool,
        /// The other reading of an imported id, until a sign-in shows which is right.
        #[serde(skip)]
        pub other_credential_id: Option<Binary>,
    }
}

impl Passkey {
    pub fn is_for_this_site(&self, cx: &Context) -> bool {
        self.rp_id == cx.config.site.rp_id
    }

    /// False for one made before the RP ID changed, or one that the policy now refuses.
    pub fn is_usable(&self, cx: &Context) -> bool {
        self.is_for_this_site(cx) && check_device_type(cx, self.device_type == DeviceType::Multi).is_ok()
    }

    pub fn is_trusted(&self, cx: &Context) -> bool {
        self.is_usable(cx) && trust::is_trusted(self.trusted_at, cx.now())
    }

    /// On probation, or added without fresh proof and yet to verify its user. Its owner should be asked about it.
    pub fn is_in_question(&self, cx: &Context) -> bool {
        self.is_usable(cx) && self.trusted_at.map_or(self.rests_on.is_some(), |at| at > cx.now())
    }

    /// False if any account has this credential already: it is never replaced.
    pub async fn insert(&self, tx: &Tx) -> Result<bool> {
        tx.insert_if_new("passkeys", Self::STORED, self.stored_values()).await
    }
}

stored! {
    Passkey: id user_id credential_id public_key counter transports device_type has_synced backed_up name rp_id
    user_handle aaguid discoverable trusted_at last_used_at created_at rests_on untried other_credential_id
}

fn check_device_type(cx: &Context, backup_eligible: bool) -> Result<()> {
    if backup_eligible && cx.config.authenticators.device_bound_only {
        return Err(Error::new(
            Code::AuthenticatorNotAllowed,
            "This passkey can sync, and only device-bound ones are accepted.",
        ));
    }
    Ok(())
}

/// Oldest first.
pub async fn of_user(db: &Sql, user_id: Uuid) -> Result<Vec<Passkey>> {
    db.all(&format!("SELECT {} FROM passkeys WHERE user_id = $1 ORDER BY id", Passkey::COLUMNS), params![user_id]).await
}

pub async fn usable_by(db: &Sql, cx: &Context, user_id: Uuid) -> Result<Vec<Passkey>> {
    Ok(of_user(db, user_id).await?.into_iter().filter(|passkey| passkey.is_usable(cx)).collect())
}

pub async fn has_trusted(db: &Sql, cx: &Context, user_id: Uuid) -> Result<bool> {
    Ok(of_user(db, user_id).await?.iter().any(|passkey| passkey.is_trusted(cx)))
}

pub async fn has_any(db: &Sql, user_id: Uuid) -> Result<bool> {
    db.exists("SELECT 1 FROM passkeys WHERE user_id = $1", params![user_id]).await
}

/// The trust model's verdict on the viewer's request, as of the time `at`. The outer error is the database's.
async fn judge(
    db: &Sql,
    cx: &Context,
    Viewer { user, session }: &Viewer,
    action: Action,
    at: Time,
) -> Result<Result<()>> {
    let circumstances = Circumstances {
        account_is_administrator: user.admin,
        account_has_trusted_passkey: has_trusted(db, cx, user.id).await?,
        from_elsewhere: cx.caller.from_elsewhere,
    };
    Ok(Policy::of(&cx.config).judge(action, session.evidence(cx), circumstances, at))
}

/// Refuses unless the viewer's session has the proof that the action needs.
pub async fn require_proof(db: &Sql, cx: &Context, viewer: &Viewer, action: Action, at: Time) -> Result<()> {
    judge(db, cx, viewer, action, at).await?
}

/// Whether the viewer's request has fresh proof at the time `at`.
pub async fn is_fresh(db: &Sql, cx: &Context, viewer: &Viewer, at: Time) -> Result<bool> {
    Ok(judge(db, cx, viewer, Action::Sensitive, at).await?.is_ok())
}

pub const LONGEST_NAME: usize = 64;

/// Unknown transports are kept, since browsers add new ones.
pub fn valid_transports(given: &[String]) -> Result<Vec<String>> {
    if given.len() > 16 {
        return Err(Error::invalid("`transports` may have at most 16 entries."));
    }
    given.iter().filter_map(|name| text::optional_line("transports", Some(name), 32).transpose()).collect()
}
