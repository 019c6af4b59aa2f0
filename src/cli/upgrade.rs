use super::{Ending, Settings};
use crate::{
    base::{
        error::{Code, Error, Result},
        terminal::say,
    },
    context::startup::{self, Opener},
};

pub async fn run(settings: &Settings) -> Result<Ending> {
    let config = settings.config()?;
    if startup::lacks_database(&config) {
        let detail = format!("There is no database in {}. Set KEYTURN_DATA.", config.data.display());
        return Err(Error::new(Code::Conflict, detail));
    }
    let db = startup::connect(&config, Opener::Server)?;
    let (name, pending) = (db.describe(), db.pending_migrations().await?);
    db.migrated().await?;
    match pending {
        0 => say(format_args!("Nothing to do: {name} is up to date.")),
        _ => {
            say(format_args!("Migrated {name}. Restart every server with this version: an older one will not open it."))
        }
    }
    Ok(Ending::Success)
}
