//! Named, revocable tokens for the admin API. One rests on the administrator who made it.

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    audit::{self, EventKind},
    base::{
        clock::{HOUR, Time},
        error::{Code, Error, Result},
        keys, text,
    },
    context::{Actor, Context},
    db::{Sql, params, record, text_enum},
    withdraw,
};

/// Lets secret scanners recognise one.
const PREFIX: &str = "keyturn_admin_";
const FROM_SETTINGS: &str = "KEYTURN_ADMIN_TOKEN";

text_enum! {
    pub enum TokenScope {
        /// Make and read users, and issue `enrol` links. Never for an administrator.
        Enrol = "enrol",
        /// Redeem step-up tokens.
        StepUp = "step-up",
        Metrics = "metrics",
        /// Every route that changes nothing and shows no secret.
        Read = "read",
    }
}

record! {
    #[derive(Serialize, ToSchema)]
    pub struct ApiToken in "api_tokens" {
        pub id: Uuid,
        name: String,
        /// Null for a token that can do everything.
        #[schema(value_type = Option<Vec<TokenScope>>)]
        scopes: Option<Vec<String>>,
        expires_at: Option<Time>,
        /// The administrator who made it, or who made the token that did. Null where none is known.
        maker_id: Option<Uuid>,
        /// Their address or name. Null once their account is deleted.
        maker: Option<String> = "(SELECT coalesce(email, users.name) FROM users WHERE users.id = maker_id)",
        /// It does not work while its maker is disabled, deleted or no longer an administrator.
        suspended: bool = "maker_id IS NOT NULL
            AND NOT EXISTS (SELECT 1 FROM users WHERE users.id = maker_id AND admin AND NOT disabled)",
        /// To within an hour.
        last_used_at: Option<Time>,
        created_at: Time,
    }
}

#[derive(Deserialize, ToSchema)]
pub struct NewApiToken {
    /// Stands in the audit trail for whatever the token does.
    name: String,
    /// If absent, it can do all that an administrator can.
    scopes: Option<Vec<TokenScope>>,
    /// No later than that of the token that makes it, which is also the default.
    expires_at: Option<Time>,
}

#[derive(Serialize, ToSchema)]
pub struct CreatedApiToken {
    #[serde(flatten)]
    described: ApiToken,
    /// Shown this once.
    token: String,
}

/// What the caller of the admin API may do.
#[derive(Clone, Default)]
pub struct Powers {
    /// `None` for all.
    scopes: Option<Vec<String>>,
    until: Option<Time>,
}

impl Powers {
    pub fn are_full(&self) -> bool {
        self.scopes.is_none()
    }

    pub fn include(&self, scope: TokenScope) -> bool {
        self.scopes.as_ref().is_none_or(|scopes| scopes.iter().any(|own| own == scope.as_str()))
    }
}

fn hash(cx: &Context, token: &str) -> [u8; 32] {
    cx.keys.lasting_hash("admin token", token)
}

/// `None` unless it is the one in the settings or a stored one. Refuses a stored one that has stopped working.
pub async fn recognise(cx: &Context, token: &str) -> Result<Option<(Actor, Powers)>> {
    // Compared as hashes, which do not give away the length.
    if cx.config.admin_token.as_deref().is_some_and(|own| keys::equal(&hash(cx, token), &hash(cx, own))) {
        return Ok(Some((Actor::named(format!("token {FROM_SETTINGS}")), Powers::default())));
    }
    if !token.starts_with(PREFIX) {
        return Ok(None);
    }
    let sql = format!("SELECT {} FROM api_tokens WHERE token_hash = $1", ApiToken::COLUMNS);
    let Some(found) = cx.db.optional::<ApiToken>(&sql, params![hash(cx, token)]).await? else { return Ok(None) };
    let stopped = |why| Error::new(Code::Unauthenticated, format!("The token {:?} does not work: {why}.", found.name));
    if found.expires_at.is_some_and(|at| at <= cx.now()) {
        return Err(stopped("it has expired"));
    }
    if found.suspended {
        return Err(stopped("its maker is disabled, or no longer an administrator"));
    }
    if found.last_used_at.is_none_or(|at| cx.now() > at + HOUR) {
        cx.db.execute("UPDATE api_tokens SET last_used_at = $2 WHERE id = $1", params![found.id, cx.now()]).await?;
    }
    let ApiToken { id, name, scopes, expires_at: until, maker_id, .. } = found;
    let could_pass_for_another = !name.is_ascii() || name.to_ascii_uppercase().contains("KEYTURN");
    let name = if could_pass_for_another { format!("token {id} ({name})") } else { format!("token {name}") };
    Ok(Some((Actor { name, administrator_id: maker_id, token_id: Some(id) }, Powers { scopes, until })))
}

/// Oldest first, starting above `after`.
pub async fn list(db: &Sql, after: Option<Uuid>, limit: u32) -> Result<Vec<ApiToken>> {
    let sql = format!("SELECT {} FROM api_tokens WHERE id > $1 ORDER BY id LIMIT $2", ApiToken::COLUMNS);
    db.all(&sql, params![after.unwrap_or_default(), limit]).await
}

/// Those that have not expired, oldest first.
pub async fn made_by(cx: &Context, user_id: Uuid) -> Result<Vec<ApiToken>> {
    let sql = format!("SELECT {} FROM api_tokens WHERE maker_id = $1 ORDER BY id", ApiToken::COLUMNS);
    let mut tokens: Vec<ApiToken> = cx.db.scan(&sql, params![user_id]).await?;
    tokens.retain(|token| token.expires_at.is_none_or(|at| at > cx.now()));
    Ok(tokens)
}

pub async fn create(cx: &Context, makers: &Powers, request: NewApiToken) -> Result<CreatedApiToken> {
    let (id, name, now) = (Uuid::now_v7(), text::line("name", &request.name, 64)?, cx.now());
    let scopes: Option<Vec<String>> = request.scopes.map(|asked| {
        TokenScope::ALL.iter().filter(|scope| asked.contains(scope)).map(|scope| scope.as_str().to_owned()).collect()
    });
    if scopes.as_ref().is_some_and(Vec::is_empty) {
        return Err(Error::invalid(
            "`scopes` must name at least one. Leave it out for a token that can do everything.",
        ));
    }
    let expires_at = request.expires_at.or(makers.until);
    if expires_at.is_some_and(|at| at <= now || at > makers.until.unwrap_or(Time::LATEST)) {
        return Err(Error::invalid("`expires_at` must be in the future, and not after that of the token that asks."));
    }
    let (token, maker_id) = (format!("{PREFIX}{}", hex::encode(keys::random::<32>())), cx.caller.administrator_id());
    let tx = cx.db.begin().await?;
    withdraw::lock(&tx, cx, maker_id.unwrap_or_default()).await?;
    tx.write(
        "INSERT INTO api_tokens (id, name, token_hash, scopes, expires_at, maker_id, created_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7)",
        params![id, name, hash(cx, &token), scopes, expires_at, maker_id, now],
    )?;
    let details = json!({ "token_id": id, "name": name, "scopes": scopes, "expires_at": expires_at });
    audit::record(&tx, cx, EventKind::TokenCreated, None, details)?;
    let described = tx.one(&format!("SELECT {} FROM api_tokens WHERE id = $1", ApiToken::COLUMNS), params![id]).await?;
    tx.commit().await?;
    Ok(CreatedApiToken { described, token })
}

/// Its unused links go with it.
pub async fn revoke(cx: &Context, id: Uuid) -> Result<()> {
    let tx = cx.db.begin().await?;
    let name: Option<String> = tx.optional("DELETE FROM api_tokens WHERE id = $1 RETURNING name", params![id]).await?;
    let name = name.ok_or_else(|| Error::new(Code::NotFound, "There is no such token."))?;
    withdraw::links_of_token(&tx, cx, id).await?;
    audit::record(&tx, cx, EventKind::TokenRevoked, None, json!({ "token_id": id, "name": name }))?;
    tx.commit().await
}
