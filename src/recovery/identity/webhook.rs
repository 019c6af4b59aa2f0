//! A vendor's webhook. Nothing in it is believed: it only brings the next poll forward.

use hmac::{Hmac, KeyInit, Mac};
use serde_json::Value;
use sha2::Sha256;

use super::call::{is_id, text_at};
use crate::{
    base::error::{Code, Error, Result},
    config::IdentityVendor,
    context::Context,
    db::params,
};

const TOLERANCE_SECONDS: u64 = 300;

/// `header` gives a request header's value by its name.
pub async fn receive<'a>(cx: &Context, header: impl Fn(&str) -> Option<&'a str>, body: &[u8]) -> Result<()> {
    let config = &cx.config.identity;
    let (signatures, id_at, secret) = match (config.vendor, &config.webhook_secret) {
        (IdentityVendor::Stripe, Some(secret)) => (header("stripe-signature"), "/data/object/id", secret),
        (IdentityVendor::Persona, Some(secret)) => {
            (header("persona-signature"), "/data/attributes/payload/data/id", secret)
        }
        _ => return Err(Error::new(Code::SwitchedOff, "This server has no identity webhook secret.")),
    };
    // While a secret is rotated, Persona sends two whole sets with a space between them, and Stripe two `v1`s.
    if !signatures.unwrap_or_default().split(' ').take(4).any(|set| is_signed(set, secret, body, cx.now().seconds())) {
        return Err(Error::new(Code::Forbidden, "The webhook's signature is missing, wrong or too old."));
    }
    let event: Value = serde_json::from_slice(body).map_err(|_| Error::invalid("The body is not JSON."))?;
    let Some(vendor_id) = text_at(&event, id_at).filter(|id| is_id(id)) else { return Ok(()) };
    let tx = cx.db.begin().await?;
    let sql = "UPDATE identity_checks SET poll_at = $2 WHERE vendor_id = $1 AND poll_at IS NOT NULL";
    tx.write(sql, params![vendor_id, cx.now()])?;
    tx.announce_work();
    tx.commit().await
}

/// Checks `t=<seconds>,v1=<hex>,...`.
fn is_signed(set: &str, secret: &str, body: &[u8], now: i64) -> bool {
    let values = |name: &'static str| set.split(',').filter_map(move |field| field.strip_prefix(name));
    let is_recent = |time: &&str| time.parse::<i64>().is_ok_and(|time| time.abs_diff(now) <= TOLERANCE_SECONDS);
    let (Some(time), Ok(mac)) =
        (values("t=").next().filter(is_recent), Hmac::<Sha256>::new_from_slice(secret.as_bytes()))
    else {
        return false;
    };
    let mac = mac.chain_update(time).chain_update(".").chain_update(body);
    values("v1=").any(|given| hex::decode(given).is_ok_and(|given| mac.clone().verify_slice(&given).is_ok()))
}
