//! Passkey health: how ceremonies end in the browser, where the server sees none of the failures.
//!
//! Every value that is kept comes from a closed list, so the counts can hold nothing of a person.

pub mod reports;
pub mod summary;

use crate::{base::error::Code, db::text_enum};

pub const KEPT_DAYS: u32 = 90;
const OK: &str = "ok";
/// A quiet offer that nobody took, or a device that had no passkey to show at once. Neither success nor failure.
const UNUSED: &str = "unused";
const UNKNOWN: &str = "unknown";
const BROWSER_FAILURES: [&str; 6] =
    ["cancelled", "already_registered", "wrong_domain", "unsuitable_authenticator", "browser_error", "network"];

text_enum! {
    pub enum HealthCeremony {
        SignIn = "sign_in",
        Autofill = "autofill",
        Registration = "registration",
        Upgrade = "upgrade",
        StepUp = "step_up",
    }
}

/// One of ours, the SDK's or the server's error codes.
fn known_outcome(given: &str) -> Option<&'static str> {
    let refusals = Code::ALL.iter().map(|code| code.as_str());
    [OK, UNUSED].into_iter().chain(BROWSER_FAILURES).chain(refusals).find(|known| *known == given)
}
