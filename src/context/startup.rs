//! Opens the data folder, the database and the master secret, and checks that they belong together.

use std::{path::Path, sync::Arc};

use crate::{
    base::{
        clock::Clock,
        error::Result,
        private_files::{self, unusable},
    },
    config::Config,
    context::{Core, secret},
    db::Db,
};

pub const DATABASE_FILE: &str = "keyturn.db";

pub async fn open(config: Config, clock: Clock) -> Result<Arc<Core>> {
    let db = database(&config).await?;
    let keys = secret::keys_for(&config, &db).await?;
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
