//! The token endpoint: a code or a refresh token, for new tokens.

use std::time::Duration;

use serde::Serialize;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::{
    OAuthError, Parameters, audience, claims,
    clients::Client,
    grants::{self, Grant},
    machines,
    protocol::OAuthResult,
};
use crate::{
    audit::{self, EventKind},
    base::{clock::MINUTE, encoding::from_base64},
    context::Context,
    db::{Tx, params},
    sessions::{self, Viewer},
    tokens::SignedToken,
    withdraw::{self, Cause, Thing, withdraw},
};

/// For this long the previous refresh token gives the same successor again, since tabs refresh in parallel and
/// answers get lost.
const GRACE: Duration = MINUTE;

#[derive(Serialize, utoipa::ToSchema)]
pub struct Tokens {
    access_token: String,
    token_type: &'static str,
    expires_in: u64,
    /// Not for a machine.
    #[serde(skip_serializing_if = "Option::is_none")]
    refresh_token: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    id_token: Option<String>,
    scope: String,
}

impl Tokens {
    fn of(SignedToken { token, expires_in }: SignedToken) -> Self {
        Self {
            access_token: token,
            token_type: "Bearer",
            expires_in,
            refresh_token: None,
            id_token: None,
            scope: String::new(),
        }
    }
}

/// Those of the grant that are asked for, or else all of them. Only the userinfo endpoint, where that is asked for.
fn resources(cx: &Context, client: &Client, grant: &Grant, form: &Parameters) -> OAuthResult<Vec<String>> {
    if client.ignores_resource() || form.all("resource").eq([&*cx.config.site.link(audience::USERINFO_PATH)]) {
        return Ok(Vec::new());
    }
    let mut allowed = grant.resources.clone();
    allowed.retain(|granted| client.resources().contains(granted) && !audience::is_reserved(&cx.config, granted));
    let asked = audience::asked(&cx.config, form, &allowed)?;
    Ok(if asked.is_empty() { allowed } else { asked })
}

fn dead() -> OAuthError {
    OAuthError::invalid_grant("The code or refresh token is wrong, spent, expired or revoked.")
}

pub async fn run(cx: &Context, client: &Client, form: &Parameters) -> OAuthResult<Tokens> {
    let (secret, is_code) = match form.required("grant_type")? {
        "authorization_code" => (form.required("code")?, true),
        "refresh_token" => (form.required("refresh_token")?, false),
        "client_credentials" => return Ok(Tokens::of(machines::token(cx, client, form).await?)),
        _ => {
            let known = "Use authorization_code, refresh_token or client_credentials.";
            return Err(OAuthError::new("unsupported_grant_type", known));
        }
    };
    let found = grants::by_secret(&cx.db, cx, secret).await?;
    let (grant, presented) =
        found.filter(|(grant, number)| grant.client_id == client.id && is_code == (*number == 0)).ok_or_else(dead)?;
    let viewer = sessions::resume(cx, grant.session_id)
        .await?
        .filter(|viewer| grant.suits(client, &viewer.user))
        .ok_or_else(dead)?;
    cx.concerns(viewer.user.id);
    // Before a replay is punished: someone who has only seen a code must not be able to end its tokens.
    if is_code {
        check_code_bindings(&grant, form)?;
    }
    let granted: Vec<&str> = grant.scopes.iter().map(String::as_str).collect();
    let scopes = Some(form.words("scope")?).filter(|asked| !is_code && !asked.is_empty());
    if scopes.iter().flatten().any(|scope| claims::SCOPES.contains(scope) && !granted.contains(scope)) {
        return Err(OAuthError::new("invalid_scope", "scope asks for more than was granted."));
    }
    let scopes: Vec<&str> =
        granted.into_iter().filter(|scope| scopes.as_ref().is_none_or(|asked| asked.contains(scope))).collect();

    // Signed first, so that a failure here spends nothing.
    let resources = resources(cx, client, &grant, form)?;
    let person = claims::of_person(client, &viewer.user, &grant, &resources, &scopes);
    let access = claims::access_token(cx, client, &resources, &scopes, person).await?;
    let id_token = match scopes.contains(&"openid") {
        true => Some(
            claims::id_token(cx, client, &viewer.user, &grant, &scopes, grant.nonce.as_deref().filter(|_| is_code))
                .await?,
        ),
        false => None,
    };
    rotate(cx, client, &viewer, &grant, presented).await?;
    let refresh_token = Some(grant.refresh_token(cx, presented.saturating_add(1)));
    Ok(Tokens { refresh_token, id_token, scope: scopes.join(" "), ..Tokens::of(access) })
}

fn check_code_bindings(grant: &Grant, form: &Parameters) -> OAuthResult<()> {
    if form.required("redirect_uri")? != grant.redirect_uri {
        return Err(OAuthError::invalid_grant("redirect_uri is not the one that the code was issued for."));
    }
    // A verifier without a challenge is refused too, or PKCE could be stripped from the request unnoticed.
    let verifier = form.optional("code_verifier")?;
    if verifier.is_some_and(|verifier| !(43..=128).contains(&verifier.len())) {
        return Err(OAuthError::invalid_grant("code_verifier must have 43 to 128 characters."));
    }
    let presented = verifier.map(|verifier| Sha256::digest(verifier).to_vec());
    if presented != grant.code_challenge.as_deref().and_then(from_base64) {
        return Err(OAuthError::invalid_grant("code_verifier does not match the code_challenge."));
    }
    Ok(())
}

/// Moves the grant to the generation after `presented`, or revokes it if that has been used before.
async fn rotate(cx: &Context, client: &Client, viewer: &Viewer, grant: &Grant, presented: u32) -> OAuthResult<()> {
    let tx = cx.db.begin().await?;
    withdraw::lock(&tx, cx, viewer.user.id).await?;
    let mut grant = grants::by_id(&tx, cx, grant.id).await?.ok_or_else(dead)?;
    if presented > 0 && presented.checked_add(1) == Some(grant.generation) && cx.now() <= grant.rotated_at + GRACE {
        return Ok(tx.commit().await?);
    }
    if presented != grant.generation {
        withdraw(&tx, cx, viewer.user.id, &[Thing::Grant(grant.id)], Cause::new("token reused")).await?;
        let details = json!({ "client_id": client.id, "name": client.name, "reused": if presented == 0 { "code" } else { "refresh_token" } });
        audit::record(&tx, cx, EventKind::AppTokenReused, viewer.user.id, details)?;
        tx.commit().await?;
        return Err(dead());
    }
    if presented == 0 {
        begin_life(&tx, cx, client, &mut grant)?;
    }
    let sql = "UPDATE grants SET generation = generation + 1, rotated_at = $2, session_id = $3, expires_at = $4 WHERE id = $1";
    tx.write(sql, params![grant.id, cx.now(), grant.session_id, grant.expires_at])?;
    Ok(tx.commit().await?)
}

/// With `offline_access` the grant gets a session of its own: it outlives signing out of the browser, yet its owner
/// sees it, and whatever ends an account's sessions ends it too.
fn begin_life(tx: &Tx, cx: &Context, client: &Client, grant: &mut Grant) -> OAuthResult<()> {
    grant.expires_at = cx.now() + cx.config.session_lifetime;
    if grant.has_scope("offline_access") {
        sessions::make_offline_copy(tx, cx, grant.session_id, grant.id, &client.name, grant.rests_on)?;
        grant.session_id = grant.id;
    }
    Ok(())
}
