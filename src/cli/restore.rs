use std::path::{Path, PathBuf};

use super::{Ending, Settings};
use crate::{
    base::{
        clock::Clock,
        error::{Code, Error, Result},
        private_files,
        terminal::say,
    },
    config::Config,
    context::{
        secret,
        startup::{self, Opener},
    },
    db::{Db, params, snapshot},
};

#[derive(clap::Args)]
pub struct Args {
    /// A file made by `keyturn backup`
    file: PathBuf,
    /// Replace the database that is there
    #[arg(long)]
    force: bool,
}

pub async fn run(settings: &Settings, Args { file, force }: Args) -> Result<Ending> {
    let config = settings.config()?;
    if !file.is_file() {
        return Err(Error::invalid(format!("There is no file {}.", file.display())));
    }
    if beside(&file, "-wal").metadata().is_ok_and(|log| log.len() > 0) {
        let detail =
            "That is a server's own database, and its newest changes are in another file. Use `keyturn backup`.";
        return Err(Error::new(Code::Conflict, detail));
    }
    // Checked and brought up to date on a copy, so that neither the backup nor the target is touched by a failure.
    private_files::create_folder(&config.data).map_err(|error| private_files::unusable(&config.data, error))?;
    let scratch =
        private_files::scratch_folder_in(&config.data).map_err(|error| private_files::unusable(&config.data, error))?;
    let staged = scratch.path().join("restore.db");
    let has_secret = stage(&config, &file, &staged)
        .await
        .map_err(|error| Error::new(Code::Conflict, format!("Cannot restore {}: {error}", file.display())))?;

    if startup::is_served(&config).await? {
        return Err(Error::new(Code::Conflict, "A server is running on this database. Stop it, then run this again."));
    }
    let target = match config.database_url {
        Some(_) => into_postgres(&config, &staged, force).await?,
        None => into_sqlite(&config, &staged, force)?,
    };
    say(format_args!("Restored {} into {target}.", file.display()));
    if !has_secret {
        say(format_args!(
            "Before starting, set KEYTURN_SECRET to its master secret, or put that in {}.",
            config.data.join("secret").display()
        ));
    }
    Ok(Ending::Success)
}

fn occupied(target: &str) -> Error {
    Error::new(Code::Conflict, format!("There is data in {target} already. To replace it, add --force."))
}

async fn into_postgres(config: &Config, staged: &Path, force: bool) -> Result<String> {
    let target = startup::connect(config, Opener::Server)?;
    let anything = ["users", "clients", "api_tokens", "webhooks"].map(|table| format!("SELECT 1 FROM {table}"));
    if !force && !target.is_empty().await? && target.exists(&anything.join(" UNION ALL "), params![]).await? {
        return Err(occupied(&target.describe()));
    }
    let target = target.migrated().await?;
    snapshot::load_into_postgres(staged, &target).await.map(|()| target.describe())
}

fn into_sqlite(config: &Config, staged: &Path, force: bool) -> Result<String> {
    let target = config.data.join(startup::DATABASE_FILE);
    let (name, unusable) =
        (format!("the SQLite database {}", target.display()), |error| private_files::unusable(&target, error));
    if !force && target.exists() {
        return Err(occupied(&name));
    }
    // Whole before the old one moves, so that a full disk leaves that in place.
    let whole = beside(staged, ".whole");
    private_files::give_to_folders_owner(&private_files::create(&whole).map_err(unusable)?, &target);
    snapshot::copy(staged, &whole)?;
    snapshot::seal_and_check(&whole)?;
    set_aside(&target).and_then(|()| std::fs::rename(&whole, &target)).map_err(unusable)?;
    private_files::sync_folder_of(&target).map_err(unusable)?;
    if private_files::belongs_to_root(&target) {
        say(format_args!(
            "If the server does not run as root, give {} to its user with chown -R.",
            config.data.display()
        ));
    }
    Ok(name)
}

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Kept, since something may yet be wanted from it. A log without its database must not meet the new one either.
fn set_aside(database: &Path) -> std::io::Result<()> {
    let state = if snapshot::is_unreadable(database) { "damaged" } else { "replaced" };
    let aside = beside(database, &format!(".{state}-{}", Clock::default().now().0));
    for suffix in ["-wal", "-shm", ""].into_iter().filter(|suffix| beside(database, suffix).exists()) {
        std::fs::rename(beside(database, suffix), beside(&aside, suffix))?;
    }
    if aside.exists() {
        say(format_args!("The {state} database is now {}.", aside.display()));
    }
    Ok(())
}

/// Gives whether the backup's secret is at hand. Another secret is refused.
async fn stage(config: &Config, file: &Path, staged: &Path) -> Result<bool> {
    let copy = || std::io::copy(&mut std::fs::File::open(file)?, &mut private_files::create(staged)?);
    copy().map_err(|error| Code::Unavailable.because(error))?;
    snapshot::seal_and_check(staged)?;
    let db = Db::sqlite(staged)?.migrated().await?;
    let Some(secret) = secret::known(config)? else { return Ok(false) };
    secret::check(config, &db, &secret).await.map(|_| true)
}
