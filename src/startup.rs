//! Opens the data folder, the database and the master secret, and checks that they belong together.

use std::{
    fs,
    io::{self, ErrorKind, Write},
    path::Path,
    sync::Arc,
};

use crate::{
    clock::Clock,
    config::Config,
    context::Core,
    db::{Db, params, state},
    encoding::base64url,
    error::{Code, Error, Result},
    keys::{self, Keys},
    private_files,
};

pub const DATABASE_FILE: &str = "keyturn.db";
const SECRET_FILE: &str = "secret";
const SECRET_CHECK: &str = "secret_check";

pub async fn open(config: Config, clock: Clock) -> Result<Arc<Core>> {
    let db = match &config.database_url {
        Some(url) => Db::postgres(url, config.database_connections as usize).await?,
        None => {
            let path = config.data.join(DATABASE_FILE);
            // SQLite gives its side files the mode of the main one.
            match private_files::create(&path) {
                Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(unusable(&path, error)),
                created => drop(created),
            }
            Db::sqlite(&path).await?
        }
    };
    let keys = master_keys(&config, &db).await?;
    Ok(Arc::new(Core { config, db, keys, clock }))
}

async fn master_keys(config: &Config, db: &Db) -> Result<Keys> {
    let stored: Option<String> = state::get(db, SECRET_CHECK).await?;
    let path = config.data.join(SECRET_FILE);
    let wrong_secret = || {
        let mend = format!("Set KEYTURN_SECRET to the one that it was made with, or put back {}.", path.display());
        Error::new(Code::Conflict, format!("This database belongs to another master secret. {mend}"))
    };
    let secret = match &config.secret {
        Some(secret) => secret.clone(),
        None if stored.is_some() && !path.exists() => return Err(wrong_secret()),
        None => generated_secret(&path).map_err(|error| unusable(&path, error))?,
    };
    let keys = Keys::new(&secret)?;
    let check = base64url(keys.hash(SECRET_CHECK, ""));
    if stored.is_none() {
        let first = "INSERT INTO state (name, value) VALUES ($1, $2) ON CONFLICT DO NOTHING";
        db.execute(first, params![SECRET_CHECK, check]).await?;
    }
    if state::get(db, SECRET_CHECK).await? != Some(check) {
        return Err(wrong_secret());
    }
    Ok(keys)
}

fn generated_secret(path: &Path) -> io::Result<String> {
    if !path.exists() {
        // Linked into place whole, so that a process starting beside us never reads half a secret or replaces ours.
        let draft = path.with_extension(hex::encode(keys::random::<8>()));
        let mut file = private_files::create(&draft)?;
        writeln!(file, "{}", hex::encode(keys::random::<32>()))?;
        file.sync_all()?;
        let linked = fs::hard_link(&draft, path);
        if linked.is_err() && !path.exists() {
            fs::copy(&draft, path)?;
        }
        fs::remove_file(&draft)?;
        private_files::sync_folder_of(path)?;
    }
    let secret = fs::read_to_string(path)?.trim().to_owned();
    if secret.len() < 32 {
        return Err(io::Error::other("the secret in it has fewer than 32 characters"));
    }
    Ok(secret)
}

fn unusable(path: &Path, error: io::Error) -> Error {
    let mend = "KEYTURN_DATA must name a folder that this user can write";
    Code::Unavailable.because(format!("Cannot use {}: {error}. {mend}.", path.display()))
}
