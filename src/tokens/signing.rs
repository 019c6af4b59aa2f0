//! The keys that sign tokens. Each algorithm has a current key and a next one. The next is published before it
//! signs, so verifiers with a cached key set know it by the time of a rotation.

use std::sync::{Arc, Mutex};

use josekit::{
    jwk::{Jwk, KeyPair},
    jws::{ES256, JwsHeader, JwsSigner, JwsVerifier, RS256},
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};

use crate::{
    audit::{self, EventKind},
    base::{
        clock::DAY,
        encoding::from_base64,
        error::{Error, Result},
        keys,
        mutex::locked,
    },
    context::{Context, secret},
    db::{Sql, Tx, params, text_enum},
};

const SEALED_AS: &str = "signing key";
/// Far beyond the life of any token, since an old ID token may still come back as a sign-out hint.
const PUBLISHED_AFTER_RETIRING: std::time::Duration = DAY.saturating_mul(30);

text_enum! {
    pub enum Algorithm {
        Es256 = "ES256",
        Rs256 = "RS256",
    }
}

text_enum! {
    enum Role {
        Next = "next",
        Current = "current",
        Retired = "retired",
    }
}

/// A JWT whose header has `kind` as its `typ`. Call it outside any transaction: the first call makes the keys.
pub async fn sign(cx: &Context, algorithm: Algorithm, kind: &str, claims: &impl Serialize) -> Result<String> {
    let sql = "SELECT id, private_key FROM signing_keys WHERE algorithm = $1 AND role = $2";
    let current = || cx.db.optional::<(String, Vec<u8>)>(sql, params![algorithm, Role::Current]);
    let (id, sealed) = match current().await? {
        Some(key) => key,
        None => {
            ensure_keys(cx, algorithm).await?;
            current().await?.ok_or_else(|| Error::internal("there is no signing key"))?
        }
    };
    let signer = signer(algorithm, cx.keys.open(SEALED_AS, &sealed)?)?;
    let mut header = JwsHeader::new();
    header.set_token_type(kind);
    header.set_key_id(id);
    let payload = serde_json::to_vec(claims).map_err(Error::internal)?;
    josekit::jws::serialize_compact(&payload, &header, &*signer).map_err(Error::internal)
}

/// Reading a key costs more than signing with it. The database still says each time which key is current.
fn signer(algorithm: Algorithm, der: Vec<u8>) -> Result<Arc<dyn JwsSigner>> {
    type Ready = (Vec<u8>, Arc<dyn JwsSigner>);
    static LATEST: Mutex<Vec<Ready>> = Mutex::new(Vec::new());
    let mut latest = locked(&LATEST);
    if let Some((_, signer)) = latest.iter().find(|(known, _)| keys::equal(known, &der)) {
        return Ok(signer.clone());
    }
    let signer: Arc<dyn JwsSigner> = match algorithm {
        Algorithm::Es256 => Arc::new(ES256.signer_from_der(&der).map_err(Error::internal)?),
        Algorithm::Rs256 => Arc::new(RS256.signer_from_der(&der).map_err(Error::internal)?),
    };
    latest.retain(|(_, earlier)| earlier.algorithm().name() != algorithm.as_str());
    latest.push((der, signer.clone()));
    Ok(signer)
}

/// The claims of a token of that kind which one of our keys signed. The caller checks the times.
pub async fn verify<T: DeserializeOwned>(cx: &Context, kind: &str, token: &str) -> Result<Option<T>> {
    let claims = published_key_named_by(cx, token).await?.and_then(|key| {
        let jwk = Jwk::from_map(key.as_object()?.clone()).ok()?;
        // By the key's own algorithm, never the one that the token names.
        let verifier: Box<dyn JwsVerifier> = match jwk.algorithm()?.parse().ok()? {
            Algorithm::Es256 => Box::new(ES256.verifier_from_jwk(&jwk).ok()?),
            Algorithm::Rs256 => Box::new(RS256.verifier_from_jwk(&jwk).ok()?),
        };
        let (payload, header) = josekit::jws::deserialize_compact(token, &*verifier).ok()?;
        serde_json::from_slice(&payload).ok().filter(|_| header.token_type() == Some(kind))
    });
    Ok(claims)
}

/// Our key that the token's header names, if it names one.
pub async fn published_key_named_by(cx: &Context, token: &str) -> Result<Option<Value>> {
    let header = token.split('.').next().and_then(from_base64);
    let header: Value = header.and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default();
    Ok(published(cx).await?.into_iter().find(|key| key.get("kid") == header.get("kid")))
}

/// The public keys, as JWKs.
pub async fn key_set(cx: &Context) -> Result<Vec<Value>> {
    for &algorithm in Algorithm::ALL {
        ensure_keys(cx, algorithm).await?;
    }
    published(cx).await
}

async fn published(cx: &Context) -> Result<Vec<Value>> {
    let sql = "SELECT public_key FROM signing_keys WHERE expires_at IS NULL OR expires_at > $1 ORDER BY role, id";
    cx.db.all(sql, params![cx.now()]).await
}

/// Retires the current keys in favour of the next. With `revoke`, every existing key is withdrawn at once instead.
pub async fn rotate(cx: &Context, revoke: bool) -> Result<()> {
    let tx = cx.db.begin().await?;
    secret::hold(&tx, cx).await?;
    if revoke {
        revoke_all(&tx)?;
    }
    let retire = "UPDATE signing_keys SET role = $1, expires_at = $2 WHERE role = $3";
    tx.write(retire, params![Role::Retired, cx.now() + PUBLISHED_AFTER_RETIRING, Role::Current])?;
    tx.write("UPDATE signing_keys SET role = $1 WHERE role = $2", params![Role::Current, Role::Next])?;
    audit::record(&tx, cx, EventKind::KeysRotated, None, json!({ "revoked": revoke }))?;
    tx.commit().await?;
    key_set(cx).await.map(drop)
}

/// New ones are made when they are next needed.
pub fn revoke_all(tx: &Tx) -> Result<()> {
    tx.write("DELETE FROM signing_keys", params![])
}

async fn ensure_keys(cx: &Context, algorithm: Algorithm) -> Result<()> {
    for role in [Role::Current, Role::Next] {
        if has_key(&cx.db, algorithm, role).await? {
            continue;
        }
        let pair = tokio::task::spawn_blocking(move || generate(algorithm)).await.map_err(Error::internal)??;
        let tx = cx.db.begin().await?;
        secret::hold(&tx, cx).await?;
        if !has_key(&tx, algorithm, role).await? {
            insert(&tx, cx, algorithm, role, &*pair)?;
        }
        tx.commit().await?;
    }
    Ok(())
}

async fn has_key(db: &Sql, algorithm: Algorithm, role: Role) -> Result<bool> {
    db.exists("SELECT 1 FROM signing_keys WHERE algorithm = $1 AND role = $2", params![algorithm, role]).await
}

fn generate(algorithm: Algorithm) -> Result<Box<dyn KeyPair>> {
    Ok(match algorithm {
        Algorithm::Es256 => Box::new(ES256.generate_key_pair().map_err(Error::internal)?),
        Algorithm::Rs256 => Box::new(RS256.generate_key_pair(2048).map_err(Error::internal)?),
    })
}

fn insert(tx: &Tx, cx: &Context, algorithm: Algorithm, role: Role, pair: &dyn KeyPair) -> Result<()> {
    let id = hex::encode(keys::random::<8>());
    let mut public = pair.to_jwk_public_key();
    public.set_key_id(&id);
    public.set_algorithm(algorithm.as_str());
    public.set_key_use("sig");
    tx.write(
        "INSERT INTO signing_keys (id, algorithm, role, public_key, private_key) VALUES ($1, $2, $3, $4, $5)",
        params![id, algorithm, role, public.to_string(), cx.keys.seal(SEALED_AS, &pair.to_der_private_key())?],
    )
}
