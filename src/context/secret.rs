//! The master secret: where it is kept, and whether it is the database's.

use std::{
    fs,
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

use crate::{
    base::{
        encoding::{base64url, from_base64},
        error::{Code, Error, Result},
        keys::{self, Keys},
        private_files::{self, unusable},
    },
    config::{self, Config},
    context::Context,
    db::{Db, Sql, Tx, params, state},
};

pub const SECRET_FILE: &str = "secret";
/// Holds the new secret from before a rotation commits until it has replaced [`SECRET_FILE`].
const NEXT_SECRET_FILE: &str = "secret.next";
const SECRET_CHECK: &str = "secret_check";
/// Sealed under the present secret, for the hashes that cannot be made again.
const FIRST_SECRET: &str = "first_secret";

/// The database's keys. A new database takes the secret that there is, or gets one.
pub async fn keys_for(config: &Config, db: &Db) -> Result<Keys> {
    if state::get::<String>(db, SECRET_CHECK).await?.is_none() {
        // Never for a database that has a secret already: the file would only hide that the true one is missing.
        if known(config)?.is_none() {
            let path = config.data.join(SECRET_FILE);
            generate(&path).map_err(|error| unusable(&path, error))?;
        }
        let first = "INSERT INTO state (name, value) VALUES ($1, $2) ON CONFLICT DO NOTHING";
        let keys = Keys::new(&known(config)?.unwrap_or_default())?;
        db.execute(first, params![SECRET_CHECK, fingerprint(&keys)]).await?;
    }
    put_next_in_place(config, db).await?;
    check(config, db, &known(config)?.unwrap_or_default()).await
}

/// From the settings, or else the one in the data folder.
pub fn known(config: &Config) -> Result<Option<String>> {
    let path = config.data.join(SECRET_FILE);
    if config.secret.is_some() || !path.exists() { Ok(config.secret.clone()) } else { read(&path).map(Some) }
}

fn read(path: &Path) -> Result<String> {
    parse(&fs::read(path).map_err(|error| unusable(path, error))?, path)
}

pub fn parse(content: &[u8], path: &Path) -> Result<String> {
    match config::decode(content).unwrap_or_default().trim() {
        secret if secret.len() >= 32 => Ok(secret.to_owned()),
        _ => Err(Error::new(Code::Conflict, format!("The secret in {} has fewer than 32 characters.", path.display()))),
    }
}

fn fingerprint(keys: &Keys) -> String {
    base64url(keys.hash(SECRET_CHECK, ""))
}

pub async fn is_present(db: &Sql, keys: &Keys) -> Result<bool> {
    Ok(state::get(db, SECRET_CHECK).await? == Some(fingerprint(keys)))
}

pub async fn check(config: &Config, db: &Sql, secret: &str) -> Result<Keys> {
    let keys = Keys::new(secret)?;
    if is_present(db, &keys).await? {
        let first = first_secret(db, &keys, secret).await?;
        return keys.with_first_secret(&first);
    }
    let path = config.data.join(SECRET_FILE);
    let mend = format!("Set KEYTURN_SECRET to its present one, or put that in {}.", path.display());
    Err(Error::invalid(format!("This database belongs to another master secret. {mend}")))
}

pub async fn first_secret(db: &Sql, keys: &Keys, present: &str) -> Result<Vec<u8>> {
    match state::get::<String>(db, FIRST_SECRET).await? {
        Some(sealed) => keys.open(FIRST_SECRET, &from_base64(&sealed).unwrap_or_default()),
        None => Ok(present.into()),
    }
}

pub fn superseded() -> Error {
    Code::Unavailable.because("The master secret was changed. Restart this server with the new one.")
}

/// Before sealing something that must last: a rotation would not have moved what is sealed under the old secret after it.
pub async fn hold(tx: &Tx, cx: &Context) -> Result<()> {
    hold_for(tx, &cx.keys).await
}

pub async fn hold_for(tx: &Tx, keys: &Keys) -> Result<()> {
    tx.lock("master secret")?;
    if is_present(tx, keys).await? { Ok(()) } else { Err(superseded()) }
}

/// Makes the database the new keys'.
pub fn store(tx: &Tx, keys: &Keys, first_secret: &[u8]) -> Result<()> {
    state::set(tx, FIRST_SECRET, base64url(keys.seal(FIRST_SECRET, first_secret)?))?;
    state::set(tx, SECRET_CHECK, fingerprint(keys))
}

/// Where the secret is kept in the data folder, puts the next beside it, so that a start at any moment finds its own.
pub fn prepare_next(config: &Config, secret: &str) -> Result<()> {
    let path = config.data.join(NEXT_SECRET_FILE);
    let save = || {
        draft(&path, secret)?.persist(&path).map_err(|failure| failure.error).and(private_files::sync_folder_of(&path))
    };
    if config.secret.is_some() { Ok(()) } else { save().map_err(|error| unusable(&path, error)) }
}

/// Finishes a rotation that has committed. Gives where the old secret is kept, which older backups still need.
pub async fn put_next_in_place(config: &Config, db: &Sql) -> Result<Option<PathBuf>> {
    let (path, next) = (config.data.join(SECRET_FILE), config.data.join(NEXT_SECRET_FILE));
    if config.secret.is_some() || !next.exists() || !is_present(db, &Keys::new(&read(&next)?)?).await? {
        return Ok(None);
    }
    let names = (1..).map(|number| config.data.join(format!("secret.old-{number}")));
    let kept = names.into_iter().find(|name| !name.exists()).filter(|_| path.exists());
    let replace = || {
        kept.as_ref().map_or(Ok(()), |kept| fs::copy(&path, kept).and_then(|_| fs::File::open(kept)?.sync_all()))?;
        fs::rename(&next, &path).and_then(|()| private_files::sync_folder_of(&path))
    };
    match replace() {
        // Another process that started at this moment has done it.
        Err(error) if error.kind() != ErrorKind::NotFound => Err(unusable(&path, error)),
        _ => Ok(kept),
    }
}

fn draft(path: &Path, secret: &str) -> io::Result<tempfile::NamedTempFile> {
    let folder = private_files::folder_of(path);
    private_files::create_folder(folder)?;
    let mut draft = tempfile::NamedTempFile::new_in(folder)?;
    private_files::give_to_folders_owner(draft.as_file(), path);
    writeln!(draft, "{secret}")?;
    draft.as_file().sync_all().map(|()| draft)
}

/// Put in place whole, so that a process starting beside us never reads half a secret or replaces ours.
fn generate(path: &Path) -> io::Result<()> {
    match draft(path, &hex::encode(keys::random::<32>()))?.persist_noclobber(path) {
        Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => Err(failure.error),
        _ => private_files::sync_folder_of(path),
    }
}
