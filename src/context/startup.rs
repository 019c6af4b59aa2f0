//! Opens the data folder, the database and the master secret, and checks that they belong together.

use std::{path::Path, sync::Arc};

use crate::{
    base::{
        clock::Clock,
        error::{Code, Error, Result},
        private_files::{self, unusable},
    },
    config::Config,
    context::{Core, secret},
    db::{Db, presence},
};

pub const DATABASE_FILE: &str = "keyturn.db";

#[derive(Clone, Copy, PartialEq)]
pub enum Opener {
    /// Or an explicit upgrade.
    Server,
    /// It does not migrate under a running server, which may be of an older version.
    Command,
}

pub async fn open(config: Config, clock: Clock, opener: Opener) -> Result<Arc<Core>> {
    let db = database(&config, opener).await?;
    let keys = secret::keys_for(&config, &db).await?;
    Ok(Arc::new(Core { config, db, keys, clock }))
}

/// Made if need be, and up to date.
pub async fn database(config: &Config, opener: Opener) -> Result<Db> {
    if config.database_url.is_none() {
        create_database_file(&config.data.join(DATABASE_FILE))?;
    }
    let db = connect(config, opener)?;
    if opener == Opener::Server || !db.is_from_older_version().await? {
        return db.migrated().await;
    }
    drop(db);
    if is_served(config).await? {
        let detail = "The database is from an older version, and a server is running on it. Restart the server with \
                      this version, which migrates it; or run `keyturn upgrade` to migrate it under that server.";
        return Err(Error::new(Code::Conflict, detail));
    }
    connect(config, opener)?.migrated().await
}

pub async fn is_served(config: &Config) -> Result<bool> {
    match config.database_url {
        Some(_) => presence::uses_postgres(&connect(config, Opener::Command)?).await,
        None => Ok(presence::holds_file(&config.data.join(DATABASE_FILE))),
    }
}

pub fn lacks_database(config: &Config) -> bool {
    config.database_url.is_none() && !config.data.join(DATABASE_FILE).exists()
}

pub fn connect(config: &Config, opener: Opener) -> Result<Db> {
    match &config.database_url {
        Some(url) => Db::postgres(url, config.database_connections as usize, opener == Opener::Server),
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
