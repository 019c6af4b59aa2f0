//! The five rules of trust, as plain functions over plain values. Features ask here, and decide nothing themselves.
//!
//! 1. Everything rests on something: [`Basis`]. The module `withdraw` ends a thing with all that rests on it.
//! 2. Proof belongs to the browser that gave it: [`Policy::judge`], and a new token at each step-up.
//! 3. The weaker never hinders the stronger: [`Policy::fresh_since`] and [`Rank`].
//! 4. An address that nobody has proved is nobody's: [`Address`].
//! 5. No way in is stronger than its source, or weaker than it was: [`scope_for`],
//!    [`only_a_first_passkey_may_earn_trust`] and [`needs_second_factor`].

use std::{fmt, time::Duration};

use uuid::Uuid;

use crate::{
    base::{
        clock::{HOUR, Time},
        error::{Code, Error, Result},
    },
    config::Config,
    db::{FromValue, ToValue, Value, text_enum},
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
        Provider = "provider",
    }
}

text_enum! {
    /// How strong a sign-in is, as apps are told.
    pub enum Acr {
        Basic = "basic",
        /// A trusted passkey has verified the user. One on probation may rest on nothing but the mailbox.
        PhishingResistant = "phr",
    }
}

impl Acr {
    pub fn of(proved_by_a_passkey: bool) -> Self {
        if proved_by_a_passkey { Self::PhishingResistant } else { Self::Basic }
    }
}

/// What opened a session, and so what the session and all that came of it rest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Passkey(Uuid),
    Password,
    /// A mailed code, or any link that came by mail.
    Mailbox,
    Codes,
    /// A link that an operator handed over.
    Link,
    /// One at an outside provider.
    Identity(Uuid),
    /// From before this was recorded. It goes with any of the others.
    Unknown,
}

impl Basis {
    pub fn passkey_id(self) -> Option<Uuid> {
        if let Self::Passkey(id) = self { Some(id) } else { None }
    }

    pub fn goes_with(self, withdrawn: Self) -> bool {
        self == withdrawn || self == withdrawn.or_unknown()
    }

    /// What else goes with it. Nothing from before this was recorded came of an identity.
    pub fn or_unknown(self) -> Self {
        if let Self::Identity(_) = self { self } else { Self::Unknown }
    }
}

impl fmt::Display for Basis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Passkey(id) => return write!(f, "passkey:{}", id.simple()),
            Self::Identity(id) => return write!(f, "identity:{}", id.simple()),
            Self::Password => "password",
            Self::Mailbox => "mailbox",
            Self::Codes => "codes",
            Self::Link => "link",
            Self::Unknown => "unknown",
        })
    }
}

impl ToValue for Basis {
    fn to_value(&self) -> Value {
        Value::Text(self.to_string())
    }
}

impl FromValue for Basis {
    fn from_value(value: Value) -> Option<Self> {
        Some(match &*String::from_value(value)? {
            "password" => Self::Password,
            "mailbox" => Self::Mailbox,
            "codes" => Self::Codes,
            "link" => Self::Link,
            other => match other.split_once(':').map(|(kind, id)| (kind, id.parse())) {
                Some(("passkey", Ok(id))) => Self::Passkey(id),
                Some(("identity", Ok(id))) => Self::Identity(id),
                _ => Self::Unknown,
            },
        })
    }
}

/// What a session has shown.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    pub scope: Scope,
    pub method: Method,
    pub signed_in_at: Time,
    /// The last user-verified assertion by a trusted passkey, or use of an operator's `recover` link.
    pub proved_at: Option<Time>,
    /// Whether the sign-in, or the latest step-up, was at our own origin. For a passkey, the signed client data says.
    pub own_origin: bool,
}

/// What bears on a request, beside its session.
#[derive(Clone, Copy)]
pub struct Circumstances {
    pub account_is_administrator: bool,
    pub account_has_trusted_passkey: bool,
    /// The request comes from a page on another origin, even a listed one.
    pub from_elsewhere: bool,
}

/// What takes more than a session.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    AddPasskey,
    Sensitive,
    ReadAsAdministrator,
}

/// A session has fresh proof if it was proved after the one time, or opened after the other.
#[derive(Clone, Copy)]
pub struct FreshSince {
    pub proved: Time,
    pub signed_in: Time,
}

impl FreshSince {
    pub fn covers(self, evidence: Evidence) -> bool {
        let is_recent = evidence.proved_at.is_some_and(|at| at > self.proved) || evidence.signed_in_at > self.signed_in;
        evidence.scope == Scope::Full && is_recent
    }
}

/// Each rank has allowances of its own, so that none can use up those of a higher one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rank {
    Stranger,
    Session,
    FreshSession,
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

    /// Without a trusted passkey, a sign-in is the best proof that an account has.
    pub fn fresh_since(self, account_has_trusted_passkey: bool, now: Time) -> FreshSince {
        let proved = now - self.fresh_for;
        FreshSince { proved, signed_in: if account_has_trusted_passkey { Time::LATEST } else { proved } }
    }

    pub fn rank(self, evidence: Evidence, now: Time) -> Rank {
        if self.fresh_since(true, now).covers(evidence) { Rank::FreshSession } else { Rank::Session }
    }

    /// May this session do this? The refusal says what would help.
    pub fn judge(self, action: Action, evidence: Evidence, given: Circumstances, now: Time) -> Result<()> {
        if given.account_is_administrator && given.from_elsewhere {
            let detail = "An administrator does this on Keyturn's own pages, and not from another origin.";
            return Err(Error::new(Code::ForbiddenOrigin, detail));
        }
        let is_enough = match action {
            // Any recent sign-in will do, or a person who lost their only passkey could never add another.
            Action::AddPasskey => self.fresh_since(false, now).covers(evidence),
            Action::Sensitive => self.fresh_since(given.account_has_trusted_passkey, now).covers(evidence),
            // A password or a code shows no origin: any site could have asked for it.
            Action::ReadAsAdministrator => {
                evidence.proved_at.is_some() || evidence.method == Method::Link || !given.account_has_trusted_passkey
            }
        };
        let is_its_own = evidence.own_origin || !given.account_is_administrator;
        if is_enough && is_its_own { Ok(()) } else { Err(Code::StepUpRequired.into()) }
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

/// Whether a passkey that first verifies its user is refused where the account has, or has had, another. Losing its
/// trusted passkeys must not hand a `high` account to whoever holds one more.
pub fn only_a_first_passkey_may_earn_trust(protection: Protection, in_fresh_session: bool) -> bool {
    protection == Protection::High && !in_fresh_session
}

/// The scope of a session, or `None` where the method cannot open this account at all.
pub fn scope_for(method: Method, protection: Protection) -> Option<Scope> {
    match (protection, method) {
        (Protection::High, Method::Password | Method::Provider) => None,
        (Protection::High, Method::Email | Method::RecoveryCode) => Some(Scope::Recovery),
        (Protection::High, Method::Passkey | Method::Link) | (Protection::Standard, _) => Some(Scope::Full),
    }
}

/// Whether a sign-in needs the second factor that its account came with. A passkey that verifies its user is two factors
/// already, and an operator's `recover` link, the only other that gives fresh proof, is for someone who has lost theirs.
pub fn needs_second_factor(user_verified: bool, gives_fresh_proof: bool) -> bool {
    !user_verified && !gives_fresh_proof
}

/// Whose an account's address is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Address {
    /// The holder's.
    Proved,
    /// The holder's by an app's word. It opens the account, but does not pick it for an invitation or a promotion.
    Vouched,
    /// Nobody's yet. The account is for whoever proves it, who must find nothing that an earlier holder left.
    Unclaimed,
    /// Nobody's, on an account that someone holds in another way. It neither opens that account nor picks it.
    Doubtful,
}

impl Address {
    pub fn of(verified: bool, only_by_an_app: bool, account_is_held_otherwise: bool) -> Self {
        match account_is_held_otherwise {
            _ if verified && !only_by_an_app => Self::Proved,
            false => Self::Unclaimed,
            true if verified => Self::Vouched,
            true => Self::Doubtful,
        }
    }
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
    pub identity: bool,
}

impl WaysIn {
    pub fn any(self, protection: Protection) -> bool {
        match protection {
            Protection::Standard => self.passkey || self.password || self.mailbox || self.identity,
            Protection::High => self.user_verifying_passkey,
        }
    }
}
