//! One error type: a stable code, words for the caller, and a cause for the operator alone.

use std::{borrow::Cow, fmt, time::Duration};

pub type Result<T, E = Error> = std::result::Result<T, E>;

macro_rules! codes {
    ($($variant:ident = $name:literal, $status:literal, $meaning:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Code { $($variant),* }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant),*];

            pub fn as_str(self) -> &'static str {
                match self { $(Code::$variant => $name),* }
            }

            pub fn status(self) -> u16 {
                match self { $(Code::$variant => $status),* }
            }

            pub fn meaning(self) -> &'static str {
                match self { $(Code::$variant => $meaning),* }
            }
        }
    };
}

codes! {
    InvalidRequest = "invalid_request", 400, "The request is malformed.";
    NotFound = "not_found", 404, "There is nothing here.";
    MethodNotAllowed = "method_not_allowed", 405, "This route does not take that method.";
    TooSlow = "too_slow", 408, "The request body did not arrive in time.";
    TooLarge = "too_large", 413, "The request body is too large.";
    RateLimited = "rate_limited", 429, "Too many attempts. Wait, then try again.";
    Internal = "internal", 500, "The server failed. Its log has the cause, under this request's id.";
    Unavailable = "unavailable", 503, "The service is unavailable. Try again shortly.";

    Unauthenticated = "unauthenticated", 401, "Sign in first.";
    Forbidden = "forbidden", 403, "This is not allowed.";
    ForbiddenOrigin = "forbidden_origin", 403, "The request comes from an origin that is not listed.";
    StepUpRequired = "step_up_required", 403, "Confirm with a trusted passkey, then try again.";
    RecoverySession = "recovery_session", 403, "This session is good for account recovery only.";
    AccountDisabled = "account_disabled", 403, "This account is disabled.";
    SwitchedOff = "switched_off", 403, "This is switched off on this server.";

    ChallengeExpired = "challenge_expired", 400, "The challenge is unknown, spent or expired. Begin again.";
    UnknownCredential = "unknown_credential", 400, "This passkey belongs to no account here.";
    CredentialExists = "credential_exists", 409, "This passkey is already registered.";
    UnsupportedAlgorithm = "unsupported_algorithm", 400, "Only ES256, EdDSA (Ed25519) and RS256 keys are accepted.";
    CrossOrigin = "cross_origin", 400, "Passkeys cannot be used from a frame on another origin.";
    VerificationFailed = "verification_failed", 400, "The passkey's response could not be verified.";
    UserVerificationRequired = "user_verification_required", 403, "This account needs a passkey with a PIN or biometric.";
    AuthenticatorNotAllowed = "authenticator_not_allowed", 403, "This server does not accept that authenticator.";
    TooManyPasskeys = "too_many_passkeys", 409, "This account has as many passkeys as it may. Remove one first.";
    NoPasskey = "no_passkey", 409, "This account has no passkey to confirm with. Sign in again instead.";
    PasskeyNotTrusted = "passkey_not_trusted", 403, "This passkey is not trusted yet, so it cannot confirm changes or open an account with high protection.";
    LastWayIn = "last_way_in", 409, "This is the last way into the account. Add another first.";

    InvalidSecret = "invalid_code", 400, "This code or link is wrong, spent or expired. Ask for a new one.";
    InvalidCredentials = "invalid_credentials", 400, "The address or password is wrong.";
    TotpRequired = "totp_required", 403, "This account also needs the code from its authenticator app. Send the same again with `totp`.";
    InvalidTotp = "invalid_totp", 400, "The authenticator app's code is wrong or has been used. Wait for the next one.";
    WeakPassword = "weak_password", 400, "This password is too short or too common.";
    SecondProofRequired = "second_proof_required", 409, "Set up a second way to recover the account first.";
    AdoptionTooLow = "adoption_too_low", 409, "Too few accounts have a passkey to retire passwords.";
    EmailRequired = "email_required", 400, "Give the address that this link was sent to.";
    EmailTaken = "email_taken", 409, "Another account has this address.";
    UsernameTaken = "username_taken", 409, "Another account has this user name, or once had it.";
    ProviderRefused = "provider_refused", 403, "The sign-in was declined at the provider.";
    ProviderFailed = "provider_failed", 502, "The provider could not be reached, or its answer could not be used.";
    MailboxRequired = "mailbox_required", 403, "No account has this identity yet. Prove its address with a mailed code.";
    UnknownIdentity = "unknown_identity", 403, "No account has this identity. Sign in another way, and link it.";
    IdentityTaken = "identity_taken", 409, "Another account has this identity.";
    Conflict = "conflict", 409, "This cannot be done in the current state.";
}

#[derive(Clone, Debug)]
pub struct Error {
    pub code: Code,
    /// Safe to show to whoever made the request.
    pub detail: Cow<'static, str>,
    /// For the log and the audit trail only: it may depend on the account.
    pub cause: Option<String>,
    pub retry_after: Option<Duration>,
}

impl Error {
    pub fn new(code: Code, detail: impl Into<Cow<'static, str>>) -> Self {
        Self { code, detail: detail.into(), cause: None, retry_after: None }
    }

    pub fn invalid(detail: impl Into<Cow<'static, str>>) -> Self {
        Self::new(Code::InvalidRequest, detail)
    }

    pub fn internal(cause: impl fmt::Display) -> Self {
        Code::Internal.because(cause)
    }

    pub fn rate_limited(wait: Duration) -> Self {
        Self { retry_after: Some(wait), ..Code::RateLimited.into() }
    }

    pub fn because(self, cause: impl fmt::Display) -> Self {
        Self { cause: Some(cause.to_string()), ..self }
    }
}

impl Code {
    pub fn because(self, cause: impl fmt::Display) -> Error {
        Error::from(self).because(cause)
    }
}

impl From<Code> for Error {
    fn from(code: Code) -> Self {
        Self::new(code, code.meaning())
    }
}

/// The operator's view: the cause where there is one.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.cause.as_deref().unwrap_or(&self.detail))
    }
}

impl std::error::Error for Error {}

/// An error with the errors behind it, which libraries often leave out of their own message.
pub fn with_sources(error: &dyn std::error::Error) -> String {
    let mut parts: Vec<String> = Vec::new();
    for text in std::iter::successors(Some(error), |error| error.source()).map(ToString::to_string) {
        if !parts.iter().any(|earlier| earlier.contains(&text)) {
            parts.push(text);
        }
    }
    parts.join(": ")
}
