//! The vendor that the settings name.

use uuid::Uuid;

use super::{
    call::{Outcome, Started},
    persona, stripe,
};
use crate::{
    base::error::Result,
    config::{IdentityConfig, IdentityVendor},
};

#[derive(Clone, Copy)]
pub enum Vendor<'a> {
    Stripe(&'a IdentityConfig),
    Persona(&'a IdentityConfig),
}

impl<'a> Vendor<'a> {
    pub fn of(config: &'a IdentityConfig) -> Option<Self> {
        match config.vendor {
            IdentityVendor::Stripe => Some(Self::Stripe(config)),
            IdentityVendor::Persona => Some(Self::Persona(config)),
            IdentityVendor::Off | IdentityVendor::Review => None,
        }
    }

    /// `check_id` is the idempotency key, and the only reference of ours that the vendor gets.
    pub async fn start(self, check_id: Uuid, return_url: &str) -> Result<Started> {
        match self {
            Self::Stripe(config) => stripe::start(config, check_id, return_url).await,
            Self::Persona(config) => persona::start(config, check_id, return_url).await,
        }
    }

    /// A new link to an unfinished check, since each is good once. `None` while the vendor is deciding.
    pub async fn resume(self, vendor_id: &str) -> Result<Option<String>> {
        match self {
            Self::Stripe(config) => stripe::resume(config, vendor_id).await,
            Self::Persona(config) => persona::resume(config, vendor_id).await,
        }
    }

    /// The document is read only `with_document`, since Stripe shows a birth date for just 48 hours.
    pub async fn outcome(self, vendor_id: &str, with_document: bool) -> Result<Outcome> {
        match self {
            Self::Stripe(config) => stripe::outcome(config, vendor_id, with_document).await,
            Self::Persona(config) => persona::outcome(config, vendor_id).await,
        }
    }
}
