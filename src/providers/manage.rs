//! Adding, changing and removing providers.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Provider, ProviderKind, SEALED_AS, presets};
use crate::{
    accounts::{self, User, identities::is_provider_id, stage::Rollout},
    audit::{self, EventKind},
    base::{
        applied::Applied,
        error::{Code, Error, Result},
        text,
    },
    config::service_address,
    context::{Context, secret},
    db::{Tx, params},
    mail::Mail,
    trust::Basis,
    withdraw::{Cause, Thing, withdraw},
};

const LONGEST_SECRET: usize = 4096;
const MOST_LISTED: u32 = 100;

/// In a change, a field that is absent stays as it is.
#[derive(Clone, Default, Deserialize, ToSchema)]
pub struct ProviderSettings {
    /// Part of the callback address, and what imports name it by. A preset's is its kind, if absent. It cannot change.
    pub id: Option<String>,
    /// `oidc`, if absent. It cannot change.
    pub kind: Option<ProviderKind>,
    /// A preset has its own. It cannot change once an identity has used it, since another issuer's subjects are other people.
    pub issuer: Option<String>,
    /// On its button.
    pub name: Option<String>,
    pub client_id: Option<String>,
    /// For Apple, the text of the `.p8` key.
    pub client_secret: Option<String>,
    /// For Apple.
    pub team_id: Option<String>,
    pub key_id: Option<String>,
    /// Whether to believe it when it says that an address is verified. True, if absent.
    pub trust_email: Option<bool>,
}

#[derive(Serialize, ToSchema)]
pub struct ProviderView {
    #[serde(flatten)]
    pub provider: Provider,
    /// To register with the provider.
    pub callback_url: String,
}

impl ProviderView {
    pub fn new(cx: &Context, provider: Provider) -> Self {
        Self { callback_url: provider.link(cx, "callback"), provider }
    }
}

fn valid_issuer(given: &str) -> Result<String> {
    let given = text::line("issuer", given, 1000)?;
    let issuer = given.strip_suffix("/.well-known/openid-configuration").unwrap_or(&given);
    match service_address(issuer) {
        Err(fault) => Err(Error::invalid(format!("`issuer`: {fault}."))),
        Ok(_) if issuer.contains(['?', '#']) => Err(Error::invalid("`issuer` may have no query or fragment.")),
        Ok(address) if issuer.ends_with('/') => Ok(address),
        Ok(address) => Ok(address.trim_end_matches('/').into()),
    }
}

impl Provider {
    fn with(self, cx: &Context, given: ProviderSettings) -> Result<Self> {
        let line = |field, given: Option<String>, now: String, limit| text::line(field, &given.unwrap_or(now), limit);
        let for_apple = |field, given: Option<String>, now: Option<String>| match (self.kind, given.or(now)) {
            (ProviderKind::Apple, given) => text::line(field, &given.unwrap_or_default(), 64).map(Some),
            (_, Some(_)) => Err(Error::invalid(format!("`{field}` is only for Apple."))),
            (_, None) => Ok(None),
        };
        let secret = match given.client_secret {
            Some(secret) => secret.trim().to_owned(),
            None if self.client_secret.is_empty() => String::new(),
            None => self.secret(cx)?,
        };
        let provider = Self {
            name: line("name", given.name, self.name, 64)?,
            client_id: line("client_id", given.client_id, self.client_id, 512)?,
            team_id: for_apple("team_id", given.team_id, self.team_id)?,
            key_id: for_apple("key_id", given.key_id, self.key_id)?,
            trust_email: given.trust_email.unwrap_or(self.trust_email),
            client_secret: cx.keys.seal(SEALED_AS, secret.as_bytes())?,
            ..self
        };
        if !(1..=LONGEST_SECRET).contains(&secret.len()) {
            return Err(Error::invalid(format!("`client_secret` must have 1 to {LONGEST_SECRET} characters.")));
        }
        if provider.kind == ProviderKind::Apple {
            let unusable = |fault| Error::invalid(format!("For Apple, `client_secret` is its key, and this {fault}."));
            presets::apple_secret(&secret, [""; 4], cx.now()).map_err(unusable)?;
        }
        Ok(provider)
    }
}

/// Nothing is sealed under a master secret that is being replaced.
async fn begin(cx: &Context) -> Result<Tx> {
    let tx = cx.db.begin().await?;
    secret::hold(&tx, cx).await?;
    tx.lock("providers").map(|()| tx)
}

/// Not yet stored.
fn new_provider(cx: &Context, given: ProviderSettings) -> Result<Provider> {
    let kind = given.kind.unwrap_or(ProviderKind::Oidc);
    let (name, issuer) = kind.name_and_issuer().unzip();
    let id = given.id.clone().or(name.map(|_| kind.to_string())).filter(|id| is_provider_id(id)).ok_or_else(|| {
        Error::invalid("`id` must begin with a small letter or digit, and may have up to 64 of those, `-` and `_`.")
    })?;
    let defaults = Provider {
        name: name.unwrap_or(&id).into(),
        id,
        kind,
        issuer: valid_issuer(given.issuer.as_deref().or(issuer).unwrap_or_default())?,
        client_id: String::new(),
        client_secret: Vec::new(),
        team_id: None,
        key_id: None,
        trust_email: true,
        applied_from: None,
        created_at: cx.now(),
    };
    defaults.with(cx, given)
}

pub async fn create(cx: &Context, given: ProviderSettings) -> Result<Provider> {
    let (provider, tx) = (new_provider(cx, given)?, begin(cx).await?);
    if !tx.insert_if_new("providers", Provider::STORED, provider.stored_values()).await? {
        return Err(Error::new(Code::Conflict, "Another provider has this id."));
    }
    audit::record(&tx, cx, EventKind::ProviderAdded, None, json!(provider))?;
    tx.commit().await.map(|()| provider)
}

/// Not yet stored.
async fn changed(tx: &Tx, cx: &Context, before: Provider, given: ProviderSettings) -> Result<Provider> {
    let issuer = given.issuer.as_deref().map(valid_issuer).transpose()?;
    let issuer = issuer.filter(|issuer| issuer.trim_end_matches('/') != before.issuer.trim_end_matches('/'));
    let was_used = "SELECT 1 FROM outside_identities WHERE provider = $1 AND last_used_at IS NOT NULL";
    if given.id.as_ref().is_some_and(|id| *id != before.id)
        || given.kind.is_some_and(|kind| kind != before.kind)
        || (issuer.is_some() && tx.exists(was_used, params![before.id]).await?)
    {
        let detail =
            "A provider's id and kind cannot change, nor its issuer once used: its identities would be other people's.";
        return Err(Error::new(Code::Conflict, detail));
    }
    Provider { issuer: issuer.unwrap_or(before.issuer.clone()), ..before }.with(cx, given)
}

pub async fn update(cx: &Context, id: &str, given: ProviderSettings) -> Result<Provider> {
    let tx = begin(cx).await?;
    let provider = changed(&tx, cx, super::get(&tx, id).await?, given).await?;
    tx.put("providers", Provider::STORED, provider.stored_values())?;
    audit::record(&tx, cx, EventKind::ProviderUpdated, None, json!(provider))?;
    tx.commit().await.map(|()| provider)
}

/// One that this file made takes the default of whatever is absent. Any other keeps it.
pub async fn apply(tx: &Tx, cx: &Context, file: &str, mut entry: ProviderSettings) -> Result<Applied> {
    let id = entry.id.clone().or(entry.kind.map(|kind| kind.to_string())).unwrap_or_default();
    entry.kind = entry.kind.or(id.parse().ok().filter(|_| entry.issuer.is_none()));
    let before = super::find(tx, &id).await?;
    let after = match before.clone() {
        None => Provider { applied_from: Some(file.into()), ..new_provider(cx, entry)? },
        Some(mut known) => {
            if known.applied_from.is_some() {
                known.applied_from = Some(file.into());
                let Provider { name, trust_email, .. } = new_provider(cx, entry.clone())?;
                (entry.name, entry.trust_email) = (Some(name), Some(trust_email));
            }
            changed(tx, cx, known, entry).await?
        }
    };
    let whole = |provider: &Provider| (json!(provider), provider.secret(cx).ok(), provider.applied_from.clone());
    let applied = Applied::new(&after.id, before.is_some(), before.as_ref().map(whole) != Some(whole(&after)));
    if applied.verb.is_some() {
        tx.put("providers", Provider::STORED, after.stored_values())?;
        let kind = if before.is_some() { EventKind::ProviderUpdated } else { EventKind::ProviderAdded };
        audit::record(tx, cx, kind, None, json!(after))?;
    }
    Ok(Applied { notes: vec![format!("callback {}", after.link(cx, "callback"))], ..applied })
}

/// What removing a provider would do.
#[derive(Serialize, ToSchema)]
pub struct Reliance {
    pub identities: i64,
    /// Enabled accounts that have no other way in. A passkey on probation does not count, as it may go with the identity.
    pub left_with_no_way_in: i64,
    /// The first 100 of those.
    pub users: Vec<User>,
}

pub async fn reliance(cx: &Context, id: &str) -> Result<Reliance> {
    reliance_without(cx, id, &[id]).await
}

/// Where several go together.
pub async fn reliance_without(cx: &Context, id: &str, going: &[&str]) -> Result<Reliance> {
    let holders = "SELECT user_id FROM outside_identities WHERE provider = $1";
    let stranded = format!(
        "FROM users WHERE id IN ({holders}) AND NOT disabled AND protection = 'standard'
         AND NOT (password_hash IS NOT NULL AND coalesce(email, username) IS NOT NULL AND $2) AND NOT (email_verified AND $3)
         AND NOT EXISTS (SELECT 1 FROM passkeys WHERE user_id = users.id AND rp_id = $4 AND NOT untried
                         AND (rests_on IS NULL OR trusted_at <= $5))
         AND NOT EXISTS (SELECT 1 FROM outside_identities JOIN providers ON providers.id = provider
                         WHERE user_id = users.id AND replace($6, ',' || provider || ',', '') = $6)"
    );
    let passwords_work = !Rollout::load(&cx.db).await?.passwords_retired;
    let (mail_works, going) = (cx.config.mail.sign_in.allows(false), format!(",{},", going.join(",")));
    let values = params![id, passwords_work, mail_works, cx.config.site.rp_id, cx.now(), going];
    let counts = format!("SELECT (SELECT count(*) FROM ({holders}) AS holders), count(*) {stranded}");
    let (identities, left_with_no_way_in) = cx.db.scan(&counts, values.clone()).await?.pop().unwrap_or_default();
    let users =
        cx.db.scan(&format!("SELECT {} {stranded} ORDER BY id LIMIT {MOST_LISTED}", User::COLUMNS), values).await?;
    Ok(Reliance { identities, left_with_no_way_in, users })
}

pub fn check_strands_nobody(Reliance { left_with_no_way_in: count, users, .. }: &Reliance) -> Result<()> {
    let names = users.iter().take(5).map(User::label).collect::<Vec<_>>().join(", ");
    let detail =
        format!("{count} would be left with no way in, among them {names}. Send them links first, or force it.");
    if *count > 0 { Err(Error::new(Code::Conflict, detail)) } else { Ok(()) }
}

/// Its identities go with it, so that a later provider of that id inherits nobody.
pub async fn delete(cx: &Context, id: &str, force: bool) -> Result<()> {
    let provider = super::get(&cx.db, id).await?;
    let reliance @ Reliance { identities, left_with_no_way_in: count, .. } = reliance(cx, id).await?;
    if !force {
        check_strands_nobody(&reliance)?;
    }
    unlink_all(cx, &provider).await?;
    let tx = begin(cx).await?;
    tx.write("DELETE FROM providers WHERE id = $1", params![id])?;
    let details = json!({ "id": id, "name": provider.name, "identities": identities, "left_with_no_way_in": count });
    audit::record(&tx, cx, EventKind::ProviderRemoved, None, details)?;
    tx.commit().await?;
    // Those that were linked meanwhile.
    unlink_all(cx, &provider).await
}

/// A few accounts to a transaction, locked in order of id, so that no sign-in waits long.
async fn unlink_all(cx: &Context, provider: &Provider) -> Result<()> {
    let sql = "SELECT user_id, id FROM outside_identities WHERE provider = $1 LIMIT 100";
    loop {
        let some: Vec<(Uuid, Uuid)> = cx.db.all(sql, params![provider.id]).await?;
        if some.is_empty() {
            return Ok(());
        }
        let tx = cx.db.begin().await?;
        for (user_id, id) in BTreeSet::from_iter(some) {
            withdraw(&tx, cx, user_id, &[Thing::Basis(Basis::Identity(id))], Cause::new("provider removed")).await?;
            let mail = Mail::new("provider-removed").with("provider", &provider.name);
            match accounts::get(&tx, user_id).await {
                Err(error) if error.code == Code::NotFound => {}
                user => user?.notify(&tx, cx, mail)?,
            }
        }
        tx.commit().await?;
    }
}
