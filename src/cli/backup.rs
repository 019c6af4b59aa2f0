use std::path::PathBuf;

use super::{Ending, Settings};
use crate::{
    base::{
        error::{Code, Error, Result},
        private_files,
        terminal::say,
    },
    context::startup::{self, DATABASE_FILE},
    db::snapshot,
};

#[derive(clap::Args)]
pub struct Args {
    /// The file to make
    file: PathBuf,
}

pub fn run(settings: &Settings, Args { file }: Args) -> Result<Ending> {
    let (config, refuse) = (settings.config()?, |detail: String| Err(Error::new(Code::Conflict, detail)));
    let database = config.data.join(DATABASE_FILE);
    if config.database_url.is_some() {
        return refuse(
            "This server uses PostgreSQL. Back it up with `pg_dump --format=custom`, and keep the secret too.".into(),
        );
    }
    if startup::lacks_database(&config) {
        return refuse(format!("There is no database at {}. Set KEYTURN_DATA.", database.display()));
    }
    if file.exists() {
        return refuse(format!("{} exists already. Choose another name.", file.display()));
    }
    // The name appears only when the copy is whole, so that half a backup is never taken for one.
    let unwritable =
        |error: std::io::Error| Code::Unavailable.because(format!("Cannot write {}: {error}", file.display()));
    let draft = tempfile::NamedTempFile::new_in(private_files::folder_of(&file)).map_err(unwritable)?;
    snapshot::copy(&database, draft.path())?;
    snapshot::seal_and_check(draft.path())?;
    let saved = draft.persist_noclobber(&file).map_err(|error| unwritable(error.error))?;
    saved.sync_all().and_then(|()| private_files::sync_folder_of(&file)).map_err(unwritable)?;

    let secret = if config.secret.is_some() {
        "KEYTURN_SECRET".into()
    } else {
        config.data.join("secret").display().to_string()
    };
    say(format_args!(
        "Saved {}. Keep it private: it holds addresses and password hashes. Restoring it needs the master secret \
         ({secret}), so keep that too, apart from it.",
        file.display()
    ));
    Ok(Ending::Success)
}
