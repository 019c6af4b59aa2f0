use std::path::{Path, PathBuf};

use super::Ending;
use crate::{
    apply::{self, Change},
    base::{error::Result, terminal::say},
    context::Context,
};

#[derive(clap::Args)]
pub struct Args {
    /// TOML, with [[clients]], [[providers]] and [[webhooks]]
    file: PathBuf,
    /// Only say what would change
    #[arg(long)]
    dry_run: bool,
}

pub async fn run(cx: &Context, Args { file, dry_run }: Args) -> Result<Ending> {
    match (aloud(cx, &file, dry_run).await?, dry_run) {
        (0, _) => say("Nothing to change."),
        (_, true) => say("This was a dry run, and nothing was changed."),
        _ => {}
    }
    Ok(Ending::Success)
}

/// On standard output, apart from the log, since it may give a new secret. Gives the number of changes.
pub async fn aloud(cx: &Context, file: &Path, dry_run: bool) -> Result<usize> {
    let changes = apply::run(cx, file, dry_run).await?;
    for Change { verb, section, label, notes } in &changes {
        say(format_args!("{verb:<7} {:<9} {label}", section.trim_end_matches('s')));
        notes.iter().filter(|_| !dry_run).for_each(|note| say(format_args!("{:18}{note}", "")));
    }
    Ok(changes.len())
}
