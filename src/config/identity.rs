//! Who checks identity documents during recovery.

use super::{Source, site::service_address};
use crate::{
    base::error::{Error, Result},
    db::text_enum,
};

text_enum! {
    pub enum IdentityVendor {
        Off = "off",
        /// An administrator, by their own means.
        Review = "review",
        Stripe = "stripe",
        Persona = "persona",
    }
}

pub struct IdentityConfig {
    pub vendor: IdentityVendor,
    /// Without a trailing slash.
    pub api_url: String,
    pub api_key: String,
    pub webhook_secret: Option<String>,
    pub allow_test_mode: bool,
    pub max_checks: u32,
    pub persona_template: String,
    pub persona_accept_completed: bool,
}

impl IdentityConfig {
    pub fn read(source: &Source) -> Result<Self> {
        let vendor = source.parsed("identity")?;
        let required = |name: &str, needed: bool| match source.text(name)? {
            None if needed => {
                Err(Error::invalid(format!("KEYTURN_IDENTITY={vendor} needs KEYTURN_{}.", name.to_uppercase())))
            }
            text => Ok(text.unwrap_or_default()),
        };
        let usual_url =
            if vendor == IdentityVendor::Stripe { "https://api.stripe.com" } else { "https://api.withpersona.com" };
        let api_url = source.optional("identity_api_url", service_address)?;
        Ok(Self {
            vendor,
            api_url: api_url.as_deref().unwrap_or(usual_url).trim_end_matches('/').to_owned(),
            api_key: required("identity_api_key", matches!(vendor, IdentityVendor::Stripe | IdentityVendor::Persona))?,
            webhook_secret: source.text("identity_webhook_secret")?,
            allow_test_mode: source.switch("identity_test_mode")?,
            max_checks: source.number("identity_max_checks", 1..=100)?,
            persona_template: required("persona_template", vendor == IdentityVendor::Persona)?,
            persona_accept_completed: source.switch("persona_accept_completed")?,
        })
    }
}
