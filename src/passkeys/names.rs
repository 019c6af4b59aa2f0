//! Names for passkeys.

use std::{collections::HashMap, sync::LazyLock};

use uuid::Uuid;

use super::{LONGEST_NAME, Passkey};
use crate::base::text;

/// Who made the authenticator, by its own unverified claim.
pub fn provider(aaguid: Uuid) -> Option<&'static str> {
    static PROVIDERS: LazyLock<HashMap<Uuid, String>> =
        LazyLock::new(|| serde_json::from_str(include_str!("../../data/aaguids.json")).unwrap_or_default());
    PROVIDERS.get(&aaguid).map(String::as_str)
}

/// A name from the provider and browser that none of `existing` has.
pub fn suggest(provider: Option<&str>, device: Option<&str>, existing: &[Passkey]) -> String {
    let is_free = |name: &String| existing.iter().all(|passkey| passkey.name != *name);
    let fit = |name: &str| text::excerpt(name, LONGEST_NAME - 5).trim_end().to_owned();
    let short = fit(provider.or(device).unwrap_or("Passkey"));
    let long = provider.zip(device).map_or(short.clone(), |(provider, device)| fit(&format!("{provider}, {device}")));
    let numbered = (2..=existing.len() + 2).map(|number| format!("{long} {number}"));
    [short.clone(), long.clone()].into_iter().chain(numbered).find(is_free).unwrap_or(short)
}
