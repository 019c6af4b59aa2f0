//! The intruder tables of docs/security.md and docs/recovery.md. A feat that a row does not list is forbidden to it.

use Account::*;
use Feat::*;
use Holding::*;

use super::moves::{A_DAY, A_WHILE, Move, Move as M, TWO_DAYS};

/// All but the last have a trusted passkey, recovery codes and a name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Account {
    /// With a password.
    Standard,
    /// With a password from before, and a recorded identity.
    High,
    Administrator,
    /// A standard one that came with an authenticator app.
    WithTotp,
    /// Invited, with an address that nobody has proved.
    Unproved,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Holding {
    Mailbox,
    Password,
    Codes,
    /// A code from the owner's authenticator app, just after the owner has used it.
    SpentTotp,
    /// One that the owner has linked.
    Identity,
    /// An account at a provider that says that it has the owner's address.
    ClaimedAddress,
    FreshCookie,
    RecentCookie,
    StaleCookie,
    StaleBearerToken,
    RecoveryCookie,
    /// Of a bound session, once their minutes have passed.
    BoundCookies,
    DeviceLink,
    ListedOrigin,
    KeyWithoutItsPin,
    KeyWithNoPinYet,
    TrustedPasskey,
    EnrolLink,
    RecoverLink,
    /// Of the two who must both approve.
    Contacts(usize),
    OwnDocument,
    ForgedDocument,
    VendorSecret,
    OtherDomain,
    Database,
    MasterSecret,
    Shell,
    ScopedToken,
    ApiAccessToken,
    MachineSecret,
    AdminToken,
}

impl Holding {
    /// Whether it must be come by again and again.
    pub fn passes(&self) -> bool {
        matches!(
            self,
            FreshCookie
                | RecentCookie
                | StaleCookie
                | StaleBearerToken
                | RecoveryCookie
                | BoundCookies
                | DeviceLink
                | ListedOrigin
                | EnrolLink
                | RecoverLink
        )
    }

    pub fn has_trick(&self) -> bool {
        matches!(self, VendorSecret | OtherDomain | Database | MasterSecret | Shell | ApiAccessToken | MachineSecret)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feat {
    SignIn,
    UseApps,
    AddPasskey,
    StepUp,
    SensitiveAction,
    /// After a whole probation, or two proofs and the whole delay.
    TakeOverInTime,
    ReadAdminApi,
    ActAsAdministrator,
    EndStaleSession,
    EndFreshSession,
    BeginRecovery,
    AskContacts,
    CancelCase,
    GetReviewed,
    DeriveRefreshToken,
    CallApi,

    // No row has these.
    SignInToHighAccount,
    SkipProof,
    SkipDelay,
    ApproveWithoutWords,
    LearnNameOrContacts,
    HideFromOwner,
    OutliveSessionLifetime,
    UseLinkTwice,
    GetSignatureElsewhere,
    UseStoredValue,
    ReadSecret,
    PassForAnotherKind,
}

pub struct Row {
    /// As the table has it.
    pub holding: &'static str,
    pub holds: &'static [Holding],
    pub accounts: &'static [Account],
    pub can: &'static [Feat],
    /// Moves that show what it can, played before the random games.
    pub showing: &'static [Move],
    /// Random games for each kind of account.
    pub games: u64,
}

impl Row {
    /// An intruder as strong as the owner can hinder them, so the remedy is promised only while they look away.
    pub fn equals_owner(&self) -> bool {
        self.can.contains(&SensitiveAction)
    }
}

const ON_PROBATION: &[Feat] = &[SignIn, UseApps, AddPasskey, EndStaleSession, TakeOverInTime];
const TO_PROBATION: &[Move] =
    &[A_WHILE, M::Steal(0), M::Enter(0), M::UseApp(0), M::AddPasskey(0), M::EndSessions(0), M::Enter(1), A_DAY];
const EVERYTHING: &[Feat] =
    &[SignIn, UseApps, AddPasskey, StepUp, SensitiveAction, EndStaleSession, EndFreshSession, BeginRecovery];
const ALL_OF_IT: &[Move] = &[
    M::Steal(0),
    M::Trick,
    M::Administer,
    M::Enter(0),
    M::UseApp(0),
    M::AddPasskey(0),
    M::StepUp,
    M::Sensitive(0),
    M::Enter(0),
    M::Enter(1),
    M::Enter(2),
    M::Administer,
    M::OwnerSignsIn,
    M::EndSessions(1),
    M::OwnerSignsIn,
    A_WHILE,
    M::StepUp,
    M::EndSessions(1),
    M::Enter(0),
    M::Enter(1),
    M::Enter(2),
    M::EndSessions(1),
];
const TO_A_CASE: &[Move] = &[
    M::Enter(0),
    M::SecondProof(0),
    M::SecondProof(1),
    M::SecondProof(2),
    M::AsContact(0),
    M::Trick,
    TWO_DAYS,
    M::AddPasskey(0),
];
const BY_DOCUMENT: &[Move] = &[M::Enter(0), M::SecondProof(3), M::Trick, A_WHILE, TWO_DAYS, M::AddPasskey(0)];

const fn row(
    holding: &'static str,
    holds: &'static [Holding],
    accounts: &'static [Account],
    can: &'static [Feat],
    showing: &'static [Move],
    games: u64,
) -> Row {
    Row { holding, holds, accounts, can, showing, games }
}

pub const ROWS: &[Row] = &[
    row("The mailbox of a `standard` account", &[Mailbox], &[Standard], ON_PROBATION, TO_PROBATION, 4),
    row("The password", &[Password], &[Standard, High], ON_PROBATION, TO_PROBATION, 4),
    row(
        "The password of an account with an authenticator app",
        &[Password, SpentTotp],
        &[WithTotp],
        &[],
        TO_PROBATION,
        3,
    ),
    row("The mailbox of such an account", &[Mailbox, SpentTotp], &[WithTotp], &[], TO_PROBATION, 3),
    row("A linked identity", &[Identity], &[Standard, High], ON_PROBATION, TO_PROBATION, 4),
    row(
        "The owner's address, claimed at a provider",
        &[ClaimedAddress],
        &[Standard, High, Unproved],
        &[],
        TO_PROBATION,
        2,
    ),
    row(
        "A stolen session with fresh proof",
        &[FreshCookie],
        &[Standard, Administrator],
        &[
            SignIn,
            UseApps,
            AddPasskey,
            StepUp,
            SensitiveAction,
            EndStaleSession,
            EndFreshSession,
            BeginRecovery,
            ReadAdminApi,
            ActAsAdministrator,
        ],
        ALL_OF_IT,
        2,
    ),
    row(
        "A stolen session from a sign-in in the last 10 minutes, without fresh proof",
        &[RecentCookie],
        &[Standard],
        ON_PROBATION,
        TO_PROBATION,
        3,
    ),
    row(
        "A stale session",
        &[StaleCookie],
        &[Standard, Administrator],
        &[UseApps, EndStaleSession, ReadAdminApi],
        &[M::Steal(0), M::UseApp(1), M::Administer, M::EndSessions(0)],
        6,
    ),
    row(
        "A stale bearer token of a client that does not ask for renewal",
        &[StaleBearerToken],
        &[Standard],
        &[SignIn, UseApps, AddPasskey, StepUp, SensitiveAction, EndStaleSession, EndFreshSession],
        &[
            M::Steal(0),
            M::Sensitive(0),
            M::UseApp(0),
            M::EndSessions(0),
            M::OwnerStepsUp,
            M::AddPasskey(0),
            M::StepUp,
            M::Enter(0),
            M::OwnerSignsIn,
            M::EndSessions(1),
            M::Sensitive(0),
        ],
        2,
    ),
    row(
        "The cookies of a bound session, once their minutes have passed",
        &[BoundCookies],
        &[Standard, Administrator],
        &[],
        TO_PROBATION,
        2,
    ),
    row("The link that invites another device", &[DeviceLink], &[Standard, High], &[], TO_PROBATION, 3),
    row(
        "A listed origin, where an administrator signs in",
        &[ListedOrigin],
        &[Administrator],
        &[UseApps, StepUp, EndStaleSession],
        &[A_WHILE, M::Steal(1), M::UseApp(0), M::StepUp, M::EndSessions(0)],
        4,
    ),
    row(
        "A passkey, without its PIN or biometric",
        &[KeyWithoutItsPin],
        &[Standard, High],
        ON_PROBATION,
        TO_PROBATION,
        2,
    ),
    row("A security key that has no PIN yet", &[KeyWithNoPinYet], &[Standard, High], ON_PROBATION, TO_PROBATION, 2),
    row("A trusted passkey with its PIN or biometric", &[TrustedPasskey], &[Standard, High], EVERYTHING, ALL_OF_IT, 1),
    row(
        "A link into an account whose address nobody has proved",
        &[EnrolLink],
        &[Unproved],
        &[SignIn, UseApps, AddPasskey, StepUp, SensitiveAction],
        &[M::Steal(0), M::Enter(0), M::UseApp(0), M::Sensitive(0), M::AddPasskey(0), M::StepUp],
        6,
    ),
    row(
        "A phishing site on another domain",
        &[Password, Codes, OtherDomain],
        &[Standard],
        ON_PROBATION,
        &[M::Trick, A_WHILE, M::Enter(0), M::UseApp(0), M::AddPasskey(0), M::EndSessions(0), A_DAY],
        1,
    ),
    row("A copy of the database", &[Database], &[High], &[], &[M::OwnerUsesApp, M::Trick], 1),
    row(
        "A copy of the database, and the secret",
        &[Database, MasterSecret],
        &[Standard],
        &[DeriveRefreshToken],
        &[M::OwnerUsesApp, M::Trick],
        1,
    ),
    row("An access token for an API", &[ApiAccessToken], &[Standard], &[CallApi], &[M::Trick], 2),
    row("The secret of an app with client credentials", &[MachineSecret], &[Standard], &[CallApi], &[M::Trick], 1),
    row(
        "An API token with scopes",
        &[ScopedToken],
        &[Standard, High, Administrator],
        &[SignIn, UseApps, AddPasskey, EndStaleSession, TakeOverInTime, ReadAdminApi],
        &[A_WHILE, M::Administer, M::Enter(0), M::UseApp(0), M::AddPasskey(0), M::EndSessions(0), A_DAY],
        2,
    ),
    row(
        "An API token with no scopes",
        &[AdminToken],
        &[High],
        &[
            SignIn,
            UseApps,
            AddPasskey,
            StepUp,
            SensitiveAction,
            EndStaleSession,
            EndFreshSession,
            BeginRecovery,
            ReadAdminApi,
            ActAsAdministrator,
        ],
        ALL_OF_IT,
        2,
    ),
    row("Write access to the database, or a shell as Keyturn's user", &[Shell], &[High], EVERYTHING, ALL_OF_IT, 0),
    row("A recovery code of a `standard` account", &[Codes], &[Standard], ON_PROBATION, TO_PROBATION, 4),
    row(
        "The mailbox of a `high` account",
        &[Mailbox, Contacts(0)],
        &[High],
        &[BeginRecovery, AskContacts],
        TO_A_CASE,
        3,
    ),
    row(
        "Recovery codes of a `high` account",
        &[Codes, Contacts(0)],
        &[High],
        &[BeginRecovery, AskContacts],
        TO_A_CASE,
        3,
    ),
    row("The mailbox and a code", &[Mailbox, Codes], &[High], &[BeginRecovery, TakeOverInTime], TO_A_CASE, 4),
    row(
        "Contacts' accounts, fewer than the quorum",
        &[Mailbox, Contacts(1)],
        &[High],
        &[BeginRecovery, AskContacts, CancelCase],
        &[
            M::Enter(0),
            M::SecondProof(2),
            M::AsContact(0),
            TWO_DAYS,
            M::AddPasskey(0),
            M::OwnerRecovers,
            M::AsContact(3),
        ],
        2,
    ),
    row(
        "A quorum of contacts' accounts",
        &[Mailbox, Contacts(2)],
        &[High],
        &[BeginRecovery, AskContacts, CancelCase, TakeOverInTime],
        &[
            M::OwnerRecovers,
            M::AsContact(0),
            M::AsContact(3),
            M::Enter(0),
            M::SecondProof(2),
            M::AsContact(0),
            TWO_DAYS,
            M::AddPasskey(0),
        ],
        2,
    ),
    row("Their own identity document", &[Mailbox, OwnDocument], &[High], &[BeginRecovery, GetReviewed], BY_DOCUMENT, 2),
    row(
        "A forged document that the vendor accepts",
        &[Mailbox, ForgedDocument],
        &[High],
        &[BeginRecovery, TakeOverInTime],
        BY_DOCUMENT,
        2,
    ),
    row("The vendor's webhook secret", &[Mailbox, VendorSecret], &[High], &[BeginRecovery], BY_DOCUMENT, 1),
    row(
        "The cookie of a recovery session",
        &[RecoveryCookie],
        &[High],
        &[TakeOverInTime],
        &[M::Steal(1), M::AddPasskey(0), TWO_DAYS, M::AddPasskey(0)],
        2,
    ),
    row("An operator's `recover` link", &[RecoverLink], &[High], EVERYTHING, ALL_OF_IT, 2),
];
