//! What ID tokens, access tokens and userinfo say.

use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{
    audience,
    clients::{Client, UsernameSource},
    grants::Grant,
};
use crate::{
    accounts::User,
    base::{clock::MINUTE, error::Result},
    context::Context,
    tokens::{
        self, SignedToken,
        signing::{self, Algorithm},
    },
};

pub const SCOPES: [&str; 5] = ["openid", "email", "profile", "groups", "offline_access"];
#[rustfmt::skip]
pub const NAMES: [&str; 20] = [
    "iss", "sub", "aud", "exp", "iat", "auth_time", "nonce", "amr", "acr", "sid", "email", "email_verified", "name",
    "given_name", "family_name", "preferred_username", "locale", "updated_at", "external_id", "groups",
];
/// Further claims that the protocols give a meaning to, which an account's own must not stand in for either.
#[rustfmt::skip]
const RESERVED: [&str; 22] = [
    "nbf", "jti", "azp", "at_hash", "c_hash", "s_hash", "scope", "scp", "client_id", "grant", "cnf", "act", "may_act", "events",
    "sub_jwk", "sub_id", "typ", "active", "token_type", "username", "_claim_names", "_claim_sources",
];
const LIFE: Duration = MINUTE.saturating_mul(15);
const ID_KIND: &str = "JWT";
const ACCESS_KIND: &str = "at+jwt";

#[derive(Deserialize)]
pub struct AccessClaims {
    /// What it rests on: a person's grant, or the mark of a machine's secret.
    pub grant: Uuid,
    pub sub: String,
    pub aud: Value,
    pub client_id: String,
    pub jti: Uuid,
    pub scope: String,
    pub exp: i64,
    #[serde(skip)]
    pub all: Value,
}

#[derive(Deserialize)]
pub struct IdClaims {
    pub sub: Uuid,
    pub aud: String,
    pub sid: Uuid,
    pub auth_time: i64,
    pub iat: i64,
}

/// `base` with what the scopes reveal of the user. A claim with no value is left out.
pub fn about(client: &Client, user: &User, scopes: &[&str], mut base: Value) -> Value {
    let own_name = user.username.as_deref().filter(|_| client.preferred_username == UsernameSource::Username);
    // Many apps need a user name, and the address is the only one that most accounts have.
    let username = own_name.or(user.vouched_email().filter(|_| scopes.contains(&"email")));
    let revealed = [
        ("openid", "sub", json!(user.id)),
        ("email", "email", json!(user.email)),
        ("email", "email_verified", json!(user.email.as_ref().map(|_| user.email_verified))),
        ("profile", "name", json!(user.name)),
        ("profile", "given_name", json!(user.given_name)),
        ("profile", "family_name", json!(user.family_name)),
        ("profile", "preferred_username", json!(username)),
        ("profile", "locale", json!(user.language)),
        ("profile", "updated_at", json!(user.updated_at.unwrap_or(user.created_at).seconds())),
        ("profile", "external_id", json!(user.external_id)),
        ("groups", "groups", json!(user.groups)),
    ];
    // Some JSON readers ignore case, and Go's takes `ſ` for `s`.
    let is_free = |name: &str| {
        let folded = name.to_uppercase().to_lowercase();
        !NAMES.iter().chain(&RESERVED).any(|ours| *ours == folded)
    };
    let own = user.claims.as_object().into_iter().flatten().filter(|(name, _)| is_free(name));
    let all = revealed.into_iter().chain(own.map(|(name, value)| ("profile", name.as_str(), value.clone())));
    if let Some(claims) = base.as_object_mut() {
        claims
            .extend(all.filter(|(scope, ..)| scopes.contains(scope)).map(|(_, name, value)| (name.to_owned(), value)));
        claims.retain(|_, value| !value.is_null());
    }
    base
}

pub async fn id_token(
    cx: &Context,
    client: &Client,
    user: &User,
    grant: &Grant,
    scopes: &[&str],
    nonce: Option<&str>,
) -> Result<String> {
    let base = json!({ "aud": client.id, "sid": grant.sid, "auth_time": grant.auth_time.seconds(), "amr": grant.amr, "acr": grant.acr(), "nonce": nonce });
    Ok(tokens::sign(cx, client.id_token_algorithm, ID_KIND, LIFE, about(client, user, scopes, base)).await?.token)
}

/// An API cannot ask userinfo, so its token says what the scopes reveal.
pub fn of_person(client: &Client, user: &User, grant: &Grant, resources: &[String], scopes: &[&str]) -> Value {
    let base = json!({
        "sub": user.id, "grant": grant.id, "auth_time": grant.auth_time.seconds(), "amr": grant.amr, "acr": grant.acr(),
    });
    if resources.is_empty() { base } else { about(client, user, scopes, base) }
}

/// In the form of RFC 9068.
pub async fn access_token(
    cx: &Context,
    client: &Client,
    resources: &[String],
    scopes: &[&str],
    mut claims: Value,
) -> Result<SignedToken> {
    claims["aud"] = audience::claim(&cx.config, resources);
    claims["client_id"] = json!(client.id);
    claims["scope"] = json!(scopes.join(" "));
    claims["jti"] = json!(Uuid::now_v7());
    tokens::sign(cx, Algorithm::Es256, ACCESS_KIND, LIFE, claims).await
}

pub async fn read_access_token(cx: &Context, token: &str) -> Result<Option<AccessClaims>> {
    let all: Value = signing::verify(cx, ACCESS_KIND, token).await?.unwrap_or_default();
    let claims = AccessClaims::deserialize(&all).ok().filter(|claims| cx.now().seconds() < claims.exp);
    Ok(claims.map(|claims| AccessClaims { all, ..claims }))
}

/// It may have expired: a hint only says who the app believes is signed in.
pub async fn read_id_token_hint(cx: &Context, token: &str) -> Result<Option<IdClaims>> {
    signing::verify(cx, ID_KIND, token).await
}
