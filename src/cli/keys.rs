use super::Ending;
use crate::{
    base::{error::Result, terminal::say},
    context::Context,
    tokens::signing,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Sign with the next keys, on every node at once; tokens already issued stay valid
    Rotate {
        /// For a leak: withdraw every existing key, which ends every signed token
        #[arg(long)]
        revoke: bool,
    },
}

pub async fn run(cx: &Context, Command::Rotate { revoke }: Command) -> Result<Ending> {
    signing::rotate(cx, revoke).await?;
    say(if revoke {
        "Every key was replaced."
    } else {
        "The next keys now sign. The old ones stay published for 30 days."
    });
    Ok(Ending::Success)
}
