//! What ID tokens, access tokens and userinfo say.

use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{clients::Client, grants::Grant};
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
pub const NAMES: [&str; 15] = [
    "iss",
    "sub",
    "aud",
    "exp",
    "iat",
    "auth_time",
    "nonce",
    "amr",
    "sid",
    "email",
    "email_verified",
    "name",
    "preferred_username",
    "external_id",
    "groups",
];
pub const USERINFO_PATH: &str = "/oidc/userinfo";
const LIFE: Duration = MINUTE.saturating_mul(15);
const ID_KIND: &str = "JWT";
const ACCESS_KIND: &str = "at+jwt";

#[derive(Deserialize)]
pub struct AccessClaims {
    pub grant: Uuid,
    pub scope: String,
    pub iat: i64,
    pub exp: i64,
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
pub fn about(user: &User, scopes: &[&str], mut base: Value) -> Value {
    let revealed = [
        ("openid", "sub", json!(user.id)),
        ("email", "email", json!(user.email)),
        ("email", "email_verified", json!(user.email.as_ref().map(|_| user.email_verified))),
        ("profile", "name", json!(user.name)),
        ("profile", "external_id", json!(user.external_id)),
        ("groups", "groups", json!(user.groups)),
    ];
    // Many apps need a user name, and the address is the only one that an account has.
    let username = ("profile", "preferred_username", json!(user.vouched_email().filter(|_| scopes.contains(&"email"))));
    if let Some(claims) = base.as_object_mut() {
        let granted = revealed.into_iter().chain([username]).filter(|(scope, ..)| scopes.contains(scope));
        claims.extend(granted.map(|(_, name, value)| (name.to_owned(), value)));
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
    let base = json!({ "aud": client.id, "sid": grant.sid, "auth_time": grant.auth_time.seconds(), "amr": grant.amr, "nonce": nonce });
    Ok(tokens::sign(cx, client.id_token_algorithm, ID_KIND, LIFE, about(user, scopes, base)).await?.token)
}

/// In the form of RFC 9068.
pub async fn access_token(cx: &Context, user: &User, grant: &Grant, scopes: &[&str]) -> Result<SignedToken> {
    let claims = json!({
        "sub": user.id, "aud": cx.config.site.link(USERINFO_PATH), "client_id": grant.client_id,
        "scope": scopes.join(" "), "jti": Uuid::now_v7(), "grant": grant.id,
    });
    tokens::sign(cx, Algorithm::Es256, ACCESS_KIND, LIFE, claims).await
}

pub async fn read_access_token(cx: &Context, token: &str) -> Result<Option<AccessClaims>> {
    Ok(signing::verify::<AccessClaims>(cx, ACCESS_KIND, token).await?.filter(|claims| cx.now().seconds() < claims.exp))
}

/// It may have expired: a hint only says who the app believes is signed in.
pub async fn read_id_token_hint(cx: &Context, token: &str) -> Result<Option<IdClaims>> {
    signing::verify(cx, ID_KIND, token).await
}
