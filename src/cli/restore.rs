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
    context::{secret, startup},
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

    let occupied = || Err(Error::new(Code::Conflict, "There is a database here already. To replace it, add --force."));
    if config.database_url.is_some() {
        let target = startup::database(&config).await?;
        let anything = ["users", "clients", "api_tokens", "webhooks"]
            .map(|table| format!("SELECT 1 FROM {table}"))
            .join(" UNION ALL ");
        if !force && target.exists(&anything, params![]).await? {
            return occupied();
        }
        snapshot::load_into_postgres(&staged, &target).await?;
    } else {
        let target = config.data.join(startup::DATABASE_FILE);
        if !force && target.exists() {
            return occupied();
        }
        if snapshot::is_unreadable(&target) {
            set_aside(&target).map_err(|error| private_files::unusable(&target, error))?;
        }
        startup::create_database_file(&target)?;
        snapshot::copy(&staged, &target)?;
    }
    say(format_args!("Restored {}.", file.display()));
    if !has_secret {
        say(format_args!(
            "Before starting, set KEYTURN_SECRET to its master secret, or put that in {}.",
            config.data.join("secret").display()
        ));
    }
    Ok(Ending::Success)
}

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Kept, since something may yet be saved from it.
fn set_aside(database: &Path) -> std::io::Result<()> {
    let aside = beside(database, &format!(".damaged-{}", Clock::default().now().seconds()));
    for suffix in ["-wal", "-shm", ""].into_iter().filter(|suffix| beside(database, suffix).exists()) {
        std::fs::rename(beside(database, suffix), beside(&aside, suffix))?;
    }
    say(format_args!("The damaged database is now {}.", aside.display()));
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
