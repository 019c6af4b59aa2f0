use std::path::PathBuf;

use super::{Ending, Settings, read_input};
use crate::{
    audit::webhooks,
    base::{
        error::{Code, Error, Result},
        terminal::say,
    },
    context::{secret, startup},
    remedy::rotation::{self, Rotated},
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Move the database to a new master secret. Everyone is signed out, and webhooks get new secrets
    Rotate {
        /// A file with the new secret, as from `keyturn generate secret`
        file: PathBuf,
    },
}

pub async fn run(settings: &Settings, Command::Rotate { file }: Command) -> Result<Ending> {
    let config = settings.config()?;
    let new = secret::parse(&read_input(&file, 4096)?, &file).map_err(|error| Error::invalid(error.detail))?;
    if startup::lacks_database(&config) {
        let detail = format!("There is no database in {}. Set KEYTURN_DATA.", config.data.display());
        return Err(Error::new(Code::Conflict, detail));
    }
    let Rotated { cx, by_this_run } = rotation::run(config, &new).await?;
    say(match by_this_run {
        true => {
            "The database now belongs to the new secret. Sessions, apps' tokens, unused links and open recoveries \
                 have ended, and the signing keys are new."
        }
        false => "The database already belongs to this secret, so nothing was changed.",
    });
    for webhook in webhooks::all(&cx.db).await? {
        say(format_args!("Give the receiver at {} its new secret: {}", webhook.url, webhook.secret(&cx)?));
    }
    if let Some(kept) = secret::put_next_in_place(&cx.config, &cx.db).await? {
        say(format_args!("The data folder has the new secret. The old one is in {}.", kept.display()));
    }
    if cx.config.secret.as_ref().is_some_and(|set| *set != new) {
        say("Set KEYTURN_SECRET to the new secret on every node.");
    }
    say("Restart every server: one with the old secret answers 503. Older backups still need the old secret.");
    Ok(Ending::Success)
}
