//! Turns an authorization code into who the person is at the provider.

use reqwest::Method;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    Provider, ProviderKind,
    call::{self, Fault},
    discovery::{Documents, Endpoints},
    github, id_token, presets,
};
use crate::{
    accounts::{LONGEST_NAME, identities},
    base::{error::Result, keys, text},
    context::Context,
    mail::Email,
};

/// Of each name, so that three fit in a cookie.
const NAME_BYTES: usize = 2 * LONGEST_NAME;

#[derive(Serialize, Deserialize)]
pub struct Outsider {
    pub subject: String,
    /// What an import may have in its place.
    pub imported_subject: Option<String>,
    pub email: Option<String>,
    /// Whether the provider's word for the address is good.
    pub is_vouched_for: bool,
    pub name: Option<String>,
    pub given_name: Option<String>,
    pub family_name: Option<String>,
}

pub(super) struct Grant<'a> {
    pub code: &'a str,
    pub verifier: &'a str,
    pub nonce: &'a str,
    /// Apple's field of that name.
    pub user: Option<&'a str>,
}

async fn tokens(cx: &Context, provider: &Provider, at: &Endpoints, code: &str, verifier: &str) -> Result<Value, Fault> {
    let (id, mut secret) = (&*provider.client_id, provider.secret(cx).map_err(|error| error.to_string())?);
    if let (Some(team), Some(key_id)) = (&provider.team_id, &provider.key_id) {
        secret = presets::apple_secret(&secret, [team, key_id, id, &at.issuer], cx.now())?;
    }
    let callback = provider.link(cx, "callback");
    let mut form = vec![("grant_type", "authorization_code"), ("code", code)];
    form.extend([("redirect_uri", &*callback), ("code_verifier", verifier)]);
    let mut request = call::request(Method::POST, &at.token)?;
    if at.takes_basic {
        let encoded = |text: &str| url::form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>();
        request = request.basic_auth(encoded(id), Some(encoded(&secret)));
    } else {
        form.extend([("client_id", id), ("client_secret", &secret)]);
    }
    let unquoted = |fault: Fault| Fault { text: fault.text.replace(&secret, "…"), ..fault };
    call::json("token endpoint", request.form(&form)).await.map_err(unquoted)
}

pub(super) async fn redeem(
    cx: &Context,
    documents: &Documents,
    provider: &Provider,
    at: &Endpoints,
    grant: Grant<'_>,
) -> Result<Outsider, Fault> {
    let tokens = tokens(cx, provider, at, grant.code, grant.verifier).await?;
    let token = |name: &str| tokens[name].as_str().ok_or_else(|| format!("its token endpoint gave no {name}"));
    if let (ProviderKind::GitHub, Some(api)) = (provider.kind, &at.userinfo) {
        return outsider(provider, &github::claims(api, token("access_token")?).await?);
    }
    let id_token = token("id_token")?;
    let (mut claims, keys_issuer) =
        documents.read(cx, "key set", &at.keys, |keys| id_token::signed_claims(id_token, keys)).await?;
    let (kind, client_id, now) = (provider.kind, &provider.client_id, cx.now());
    let expected = id_token::Expected { kind, issuer: &at.issuer, client_id, nonce: grant.nonce, now };
    id_token::check(&claims, keys_issuer.as_deref(), &expected)?;
    if kind == ProviderKind::Apple {
        presets::add_apple_name(grant.user, &mut claims);
    }
    // The standard lets a provider keep the address out of the token.
    if let Some(userinfo) = at.userinfo.as_ref().filter(|_| claims["email"].is_null()) {
        let request = call::request(Method::GET, userinfo)?.bearer_auth(token("access_token")?);
        let more = call::json("userinfo endpoint", request).await?;
        if more["sub"] != claims["sub"] {
            return Err("its userinfo endpoint told of someone else".into());
        }
        claims = more;
    }
    outsider(provider, &claims)
}

fn outsider(provider: &Provider, claims: &Value) -> Result<Outsider, Fault> {
    let subject = claims["sub"].as_str().filter(|subject| identities::is_subject(subject));
    let email = claims["email"].as_str().and_then(|email| Email::parse(email).ok());
    let name = |claim: &str| {
        let mut name = text::excerpt(claims[claim].as_str()?.trim(), LONGEST_NAME);
        name.truncate(name.floor_char_boundary(NAME_BYTES));
        Some(name).filter(|name| !name.trim().is_empty())
    };
    let (given_name, family_name) = (name("given_name"), name("family_name"));
    let whole = [&given_name, &family_name].into_iter().flatten().cloned().reduce(|first, last| first + " " + &last);
    Ok(Outsider {
        subject: subject.ok_or("it named no subject of 1 to 255 characters")?.into(),
        imported_subject: provider.kind.imported_subject(claims).map(String::from),
        is_vouched_for: provider.trust_email
            && email.as_ref().is_some_and(|email| provider.kind.vouches_for(email, claims)),
        email: email.map(|email| email.address),
        name: name("name").or(whole.map(|whole| text::excerpt(&whole, LONGEST_NAME))),
        given_name,
        family_name,
    })
}

/// For the doctor. Redeems a made-up code, since the refusal tells whether the provider knows our id and secret. Gives
/// a refusal that does not tell.
pub async fn probe(cx: &Context, provider: &Provider) -> Result<Option<String>> {
    let (documents, made_up) = (Documents::default(), keys::random_token());
    let outcome = async {
        let at = documents.endpoints(cx, provider).await?;
        if !at.keys.is_empty() {
            let has_keys = |set: &Value| set["keys"].get(0).map(drop).ok_or("its key set has no keys".into());
            documents.read(cx, "key set", &at.keys, has_keys).await?;
        }
        tokens(cx, provider, &at, &made_up, &made_up).await
    };
    let Err(Fault { error, text }) = outcome.await else { return Err(provider.failed("it took a made-up code")) };
    match error.as_deref() {
        Some("invalid_grant" | "bad_verification_code") => Ok(None),
        None | Some("invalid_client" | "unauthorized_client" | "incorrect_client_credentials" | "Not Found") => {
            Err(provider.failed(text))
        }
        Some(_) => Ok(Some(text)),
    }
}
