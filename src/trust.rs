//! The trust model: "may this session do this?", as plain functions over plain values.

use std::time::Duration;

use crate::{
    clock::{HOUR, Time},
    config::Config,
    db::text_enum,
};

text_enum! {
    pub enum Protection {
        Standard = "standard",
        High = "high",
    }
}

text_enum! {
    pub enum Scope {
        Full = "full",
        /// Good for carrying a recovery case forward, and for nothing else.
        Recovery = "recovery",
    }
}

text_enum! {
    /// How a session was opened.
    pub enum Method {
        Passkey = "passkey",
        Email = "email",
        Link = "link",
        Password = "password",
        RecoveryCode = "recovery_code",
    }
}

/// What a session has shown.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    pub scope: Scope,
    pub signed_in_at: Time,
    /// The last user-verified assertion by a trusted passkey, or use of an operator's `recover` link.
    pub proved_at: Option<Time>,
}

#[derive(Clone, Copy)]
pub struct Policy {
    fresh_for: Duration,
    probation: Duration,
}

impl Policy {
    pub fn of(config: &Config) -> Self {
        Self { fresh_for: config.fresh_for, probation: config.probation }
    }

    fn is_recent(self, event: Time, now: Time) -> bool {
        now < event + self.fresh_for
    }

    /// Whether the session may take a sensitive action.
    pub fn is_fresh(self, evidence: Evidence, account_has_trusted_passkey: bool, now: Time) -> bool {
        let proved = evidence.proved_at.is_some_and(|at| self.is_recent(at, now));
        let best_available = !account_has_trusted_passkey && self.is_recent(evidence.signed_in_at, now);
        evidence.scope == Scope::Full && (proved || best_available)
    }

    /// Any recent sign-in will do, or a person who lost their only passkey could never add another.
    pub fn may_add_passkey(self, evidence: Evidence, now: Time) -> bool {
        self.is_fresh(evidence, false, now)
    }

    /// When a passkey that first verifies its user now becomes trusted.
    pub fn trusted_from(self, with_fresh_proof: bool, now: Time) -> Time {
        if with_fresh_proof { at_once(now) } else { now + self.probation }
    }
}

/// A `trusted_at` that has passed on every node. One whose clock is behind would otherwise see an account with no
/// trusted passkey, and take the mailbox for fresh proof.
pub fn at_once(now: Time) -> Time {
    now - HOUR
}

pub fn is_trusted(trusted_at: Option<Time>, now: Time) -> bool {
    trusted_at.is_some_and(|at| at <= now)
}

/// Whether a passkey that first verifies its user may sign in, and so begin to earn trust. Losing its trusted passkeys
/// must not hand a `high` account to whoever holds another.
pub fn may_earn_trust(protection: Protection, in_fresh_session: bool, account_has_had_another: bool) -> bool {
    protection == Protection::Standard || in_fresh_session || !account_has_had_another
}

/// The scope of a session, or `None` where the method cannot open this account at all.
pub fn scope_for(method: Method, protection: Protection) -> Option<Scope> {
    match (protection, method) {
        (Protection::High, Method::Password) => None,
        (Protection::High, Method::Email | Method::RecoveryCode) => Some(Scope::Recovery),
        (Protection::High, Method::Passkey | Method::Link) | (Protection::Standard, _) => Some(Scope::Full),
    }
}

/// An unverified address may be a stranger's, so it opens only an account that nobody has claimed in another way.
pub fn mailbox_opens(email_verified: bool, otherwise_claimed: bool) -> bool {
    email_verified || !otherwise_claimed
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counter {
    Fine,
    /// Copies of a synced passkey count apart, so a fall is only noted.
    Flagged,
    /// A passkey on one device has one counter, so a fall suggests a clone.
    Refused,
}

pub fn judge_counter(stored: u32, presented: u32, device_bound: bool) -> Counter {
    match presented > stored || (stored == 0 && presented == 0) {
        true => Counter::Fine,
        false if device_bound => Counter::Refused,
        false => Counter::Flagged,
    }
}

/// What would still open an account. Recovery codes do not count, as they run out.
#[derive(Clone, Copy)]
pub struct WaysIn {
    pub passkey: bool,
    pub user_verifying_passkey: bool,
    pub password: bool,
    pub mailbox: bool,
}

impl WaysIn {
    pub fn any(self, protection: Protection) -> bool {
        match protection {
            Protection::Standard => self.passkey || self.password || self.mailbox,
            Protection::High => self.user_verifying_passkey,
        }
    }
}
