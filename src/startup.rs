//! Opens the data folder, the database and the master secret, and checks that they belong together.

use std::{
    fs,
    io::{self, ErrorKind, Write},
    path::Path,
    sync::Arc,
};

use crate::{
    clock::Clock,
    config::{self, Config},
    context::Core,
    db::{Db, params, state},
    encoding::base64url,
    error::{Code, Error, Result},
    keys::{self, Keys},
    private_files,
};

pub const DATABASE_FILE: &str = "keyturn.db";
pub const SECRET_FILE: &str = "secret";
const SECRET_CHECK: &str = "secret_check";

pub async fn open(config: Config, clock: Clock) -> Result<Arc<Core>> {
    let db = database(&config).await?;
    let is_new = state::get::<String>(&db, SECRET_CHECK).await?.is_none();
    // Never for a database that has a secret already: the file would only hide that the true one is missing.
    if is_new && known_secret(&config)?.is_none() {
        let path = config.data.join(SECRET_FILE);
        generate_secret(&path).map_err(|error| unusable(&path, error))?;
    }
    let secret = known_secret(&config)?.unwrap_or_default();
    if is_new {
        let first = "INSERT INTO state (name, value) VALUES ($1, $2) ON CONFLICT DO NOTHING";
        db.execute(first, params![SECRET_CHECK, fingerprint(&Keys::new(&secret)?)]).await?;
    }
    let keys = check_secret(&config, &db, &secret).await?;
    Ok(Arc::new(Core { config, db, keys, clock }))
}

/// Made if need be, and up to date.
pub async fn database(config: &Config) -> Result<Db> {
    if config.database_url.is_none() {
        create_database_file(&config.data.join(DATABASE_FILE))?;
    }
    connect(config)?.migrated().await
}

pub fn lacks_database(config: &Config) -> bool {
    config.database_url.is_none() && !config.data.join(DATABASE_FILE).exists()
}

pub fn connect(config: &Config) -> Result<Db> {
    match &config.database_url {
        Some(url) => Db::postgres(url, config.database_connections as usize),
        None => Db::sqlite(&config.data.join(DATABASE_FILE)),
    }
}

/// Made by us so that it is private. SQLite gives its side files the same mode.
pub fn create_database_file(path: &Path) -> Result<()> {
    match private_files::create(path) {
        Err(error) if !path.is_file() => Err(unusable(path, error)),
        _ => Ok(()),
    }
}

/// From the settings, or else the one that was generated.
pub fn known_secret(config: &Config) -> Result<Option<String>> {
    let path = config.data.join(SECRET_FILE);
    if config.secret.is_some() || !path.exists() {
        return Ok(config.secret.clone());
    }
    match config::decode(&fs::read(&path).map_err(|error| unusable(&path, error))?).unwrap_or_default().trim() {
        secret if secret.len() >= 32 => Ok(Some(secret.to_owned())),
        _ => Err(Error::new(Code::Conflict, format!("The secret in {} has fewer than 32 characters.", path.display()))),
    }
}

fn fingerprint(keys: &Keys) -> String {
    base64url(keys.hash(SECRET_CHECK, ""))
}

pub async fn check_secret(config: &Config, db: &Db, secret: &str) -> Result<Keys> {
    let keys = Keys::new(secret)?;
    if state::get(db, SECRET_CHECK).await? == Some(fingerprint(&keys)) {
        return Ok(keys);
    }
    let path = config.data.join(SECRET_FILE);
    let mend = format!("Set KEYTURN_SECRET to the one that it was made with, or put that in {}.", path.display());
    Err(Error::new(Code::Conflict, format!("This database belongs to another master secret. {mend}")))
}

fn generate_secret(path: &Path) -> io::Result<()> {
    let folder = private_files::folder_of(path);
    private_files::create_folder(folder)?;
    // Put in place whole, so that a process starting beside us never reads half a secret or replaces ours.
    let mut draft = tempfile::NamedTempFile::new_in(folder)?;
    writeln!(draft, "{}", hex::encode(keys::random::<32>()))?;
    draft.as_file().sync_all()?;
    match draft.persist_noclobber(path) {
        Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => Err(failure.error),
        _ => private_files::sync_folder_of(path),
    }
}

pub fn unusable(path: &Path, error: io::Error) -> Error {
    let mend = "KEYTURN_DATA must name a folder that this user can write";
    Code::Unavailable.because(format!("Cannot use {}: {error}. {mend}.", path.display()))
}
