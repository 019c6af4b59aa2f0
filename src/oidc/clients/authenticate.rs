//! How an app proves who it is.

use percent_encoding::percent_decode_str;

use super::{Client, find, hash};
use crate::{
    base::{encoding::from_base64, keys},
    context::Context,
    oidc::protocol::{OAuthError, OAuthResult, Parameters},
};

/// By HTTP Basic, by the form, or for a public client by its id alone. `basic` is the header's base64.
pub async fn authenticate(cx: &Context, basic: Option<&str>, form: &Parameters) -> OAuthResult<Client> {
    let refused = || OAuthError::new("invalid_client", "The client is unknown, or its secret is wrong.");
    let form_decoded = |text: &str| percent_decode_str(&text.replace('+', " ")).decode_utf8_lossy().into_owned();
    let (id, secrets) = match (basic, form.optional("client_id")?, form.optional("client_secret")?) {
        (None, id, secret) => (id.ok_or_else(refused)?.to_owned(), secret.map(str::to_owned).into_iter().collect()),
        (Some(basic), named, in_form) => {
            let pair = from_base64(basic).and_then(|bytes| String::from_utf8(bytes).ok()).ok_or_else(refused)?;
            let (id, secret) = pair.split_once(':').ok_or_else(refused)?;
            if named.is_some_and(|named| named != form_decoded(id)) {
                return Err(refused());
            }
            // Some apps send the one secret both ways.
            if in_form.is_some_and(|again| again != secret && again != form_decoded(secret)) {
                return Err(OAuthError::invalid_request("Authenticate in one way only."));
            }
            // RFC 6749 has the secret form-encoded first, and many clients send it as it is.
            (form_decoded(id), vec![form_decoded(secret), secret.to_owned()])
        }
    };
    let client = find(&cx.db, &id).await?.ok_or_else(refused)?;
    let accepted = match &client.secret_hash {
        Some(stored) => secrets.iter().any(|secret| keys::equal(stored, &hash(cx, secret))),
        None => secrets.iter().all(String::is_empty),
    };
    if accepted { Ok(client) } else { Err(refused()) }
}
