//! Whether the identity vendor's results mean anything.

use super::Report;
use crate::config::{Config, IdentityVendor};

pub fn check(report: &mut Report, Config { identity, .. }: &Config) {
    let has_test_key = match identity.vendor {
        IdentityVendor::Stripe => identity.api_key.contains("_test_"),
        IdentityVendor::Persona => !identity.api_key.starts_with(crate::recovery::identity::PERSONA_LIVE_KEY_PREFIX),
        IdentityVendor::Off | IdentityVendor::Review => return,
    };
    if identity.allow_test_mode {
        let message = "Results from the vendor's test mode are accepted, and anyone can pass those.";
        report.warning("identity", message, "Turn KEYTURN_IDENTITY_TEST_MODE off before real people rely on this.");
    } else if has_test_key {
        let message = "The vendor's key is for its test mode, so every identity check will fail.";
        report.warning("identity", message, "Set KEYTURN_IDENTITY_API_KEY to a live key.");
    }
}
