//! What a route declares where it is defined. The guard acts on this alone, and never on a path.

use crate::{audit::EventKind, tokens::api_tokens::TokenScope};

#[derive(Clone, Copy)]
pub struct Needs {
    pub who: Who,
    pub origins: Origins,
    pub rate: Rate,
    pub audit: Audit,
    pub ceremony: Option<Ceremony>,
    /// Called so often that a line for each would bury the log.
    pub quiet: bool,
}

#[derive(Clone, Copy)]
pub enum Who {
    /// Or whoever has a secret that the handler checks.
    Anyone,
    /// A session of either scope.
    Session,
    /// The same, or a device whose invitation has been approved.
    Registrant,
    /// A session of scope `recovery`.
    Recovering,
    /// A session of scope `full`.
    SignedIn,
    /// A full session with fresh proof.
    Fresh,
    /// An administrator's session, with fresh proof to change anything. Or a token with all scopes, or one of these.
    Administrator(&'static [TokenScope]),
    /// Anyone on a localhost server, and elsewhere an administrator, even a stale one.
    Inspector,
}

/// The pages that may call the route, and read its answer.
#[derive(Clone, Copy, PartialEq)]
pub enum Origins {
    Listed,
    /// A listed app may act for its user, but must not reach an administrator's powers or consent in the user's name.
    Own,
    /// For a route that any site may send a browser to. No other page can read its answer with the cookie.
    Any,
    /// For a route that reads no cookie, so that libraries which always send credentials may read its answer.
    Cookieless,
    /// The method and origin are those of a request to another app, which a proxy asks us about.
    Forwarded,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Rate {
    /// Requests that change something are limited by client.
    Person,
    /// One address speaks for all the backend's users, so only its refusals are limited.
    Backend,
    /// The same, with OAuth's form of error.
    OAuthBackend,
    Unlimited,
}

/// Which refusals go into the audit trail.
#[derive(Clone, Copy, PartialEq)]
pub enum Audit {
    /// Those that say something about security, rather than about a slip or an outage.
    Usual,
    AlsoMalformed,
    /// For a route whose credentials may be in the body.
    AlsoAnonymous,
    None,
}

/// What a route finishes: its name in metrics, and the kind of its refusals in the audit trail.
#[derive(Clone, Copy)]
pub struct Ceremony {
    pub name: &'static str,
    pub refusal: EventKind,
}

pub const ANYONE: Needs = Needs {
    who: Who::Anyone,
    origins: Origins::Listed,
    rate: Rate::Person,
    audit: Audit::Usual,
    ceremony: None,
    quiet: false,
};
pub const SESSION: Needs = Needs { who: Who::Session, ..ANYONE };
pub const RECOVERING: Needs = Needs { who: Who::Recovering, ..ANYONE };
pub const SIGNED_IN: Needs = Needs { who: Who::SignedIn, ..ANYONE };
pub const FRESH: Needs = Needs { who: Who::Fresh, ..ANYONE };
pub const ADMIN: Needs = admin_or(&[]);
pub const ADMIN_OR_READER: Needs = admin_or(&[TokenScope::Read]);

pub const fn admin_or(scopes: &'static [TokenScope]) -> Needs {
    Needs { who: Who::Administrator(scopes), origins: Origins::Own, rate: Rate::Backend, ..ANYONE }
}

pub const fn signs_in(name: &'static str) -> Needs {
    ANYONE.finishing(name, EventKind::SignInRefused)
}

impl Needs {
    pub const fn finishing(self, name: &'static str, refusal: EventKind) -> Self {
        Self { ceremony: Some(Ceremony { name, refusal }), ..self }
    }

    pub const fn quietly(self) -> Self {
        Self { quiet: true, ..self }
    }
}
