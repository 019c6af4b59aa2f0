//! What every feature is handed: the shared ground, and who is asking.

pub mod secret;
pub mod startup;

use std::{
    net::IpAddr,
    ops::Deref,
    sync::{Arc, OnceLock},
};

use uuid::Uuid;

use crate::{
    base::{
        clock::{Clock, Time},
        keys::Keys,
    },
    config::Config,
    db::Db,
};

pub struct Core {
    pub config: Config,
    pub db: Db,
    pub keys: Keys,
    pub clock: Clock,
}

/// Empty for work that no request caused.
#[derive(Default)]
pub struct Caller {
    pub request_id: Option<String>,
    pub ip: Option<IpAddr>,
    /// Such as `Firefox (Linux)`.
    pub device: Option<String>,
    pub language: Option<&'static str>,
    /// The session tokens that came with the request, not yet checked. Some may be another installation's.
    pub tokens: Vec<String>,
    /// Likewise, the short-lived cookies of bound sessions.
    pub passes: Vec<String>,
    /// A bearer client that has not said that it can take a new token in mid-session.
    pub keeps_token: bool,
    /// The request names an `Origin` that is not our own.
    pub from_elsewhere: bool,
    /// By which a browser shows the accounts that it has signed in to, not yet checked.
    pub marks: Option<String>,
    /// The session that the token turned out to open.
    pub session: OnceLock<PresentedSession>,
    /// Who acts, where that is not the account's owner.
    pub actor: OnceLock<Actor>,
    /// The account concerned, so that a refusal can be audited against it.
    pub subject: OnceLock<Uuid>,
    /// The account that a sign-in would have opened, but for its second factor.
    pub second_factor_asked: OnceLock<Uuid>,
    /// The account whose second factor the request has given.
    pub second_factor_given: OnceLock<Uuid>,
}

/// Enough to tell, under an account's lock, whether the session still stands as it did.
pub struct PresentedSession {
    pub id: Uuid,
    pub token_hash: [u8; 32],
    pub was_proved: bool,
}

#[derive(Default)]
pub struct Actor {
    pub name: String,
    /// The administrator who acts, or who made the token that does.
    pub administrator_id: Option<Uuid>,
    pub token_id: Option<Uuid>,
}

impl Actor {
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

impl Caller {
    pub fn administrator_id(&self) -> Option<Uuid> {
        self.actor.get()?.administrator_id
    }

    pub fn token_id(&self) -> Option<Uuid> {
        self.actor.get()?.token_id
    }

    /// What limits count by. One IPv6 subscriber holds a whole /64.
    pub fn network(&self) -> Option<IpAddr> {
        self.ip.map(|ip| match ip {
            IpAddr::V4(_) => ip,
            IpAddr::V6(address) => IpAddr::V6((address.to_bits() >> 64 << 64).into()),
        })
    }
}

#[derive(Clone)]
pub struct Context {
    core: Arc<Core>,
    pub caller: Arc<Caller>,
}

impl Context {
    pub fn new(core: &Arc<Core>, caller: Caller) -> Self {
        Self { core: core.clone(), caller: Arc::new(caller) }
    }

    /// For a command or a background job.
    pub fn acting_as(core: &Arc<Core>, actor: &str) -> Self {
        Self::new(core, Caller { actor: Actor::named(actor).into(), ..Caller::default() })
    }

    pub fn now(&self) -> Time {
        self.clock.now()
    }

    pub fn concerns(&self, user_id: Uuid) {
        self.caller.subject.get_or_init(|| user_id);
    }
}

impl Deref for Context {
    type Target = Core;

    fn deref(&self) -> &Core {
        &self.core
    }
}
