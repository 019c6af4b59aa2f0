//! The command-line door: one file for each command.

mod apply;
mod backup;
mod client;
mod doctor;
mod export;
mod generate;
mod import;
mod inspect;
mod invite;
mod keys;
mod logging;
mod migration;
mod provider;
mod recover;
mod restore;
mod secret;
mod serve;
mod settings;
mod signals;
mod upgrade;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use settings::Settings;

use crate::base::{
    error::{Code, Error, Result},
    terminal,
};

/// A self-hosted passkey server. With no command, it serves.
#[derive(Parser)]
#[command(name = "keyturn", version, max_term_width = 120)]
#[command(help_template = "{about-with-newline}{usage-heading} keyturn [COMMAND] [SETTINGS]\n{subcommands}\n\
                     `keyturn COMMAND --help` says more, and `keyturn --version` gives the version.")]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Subcommand)]
enum Command {
    /// Serve, printing a set-up link while there is no administrator
    #[command(after_long_help = settings::listing())]
    Serve,
    /// List the settings, which every command takes
    Settings,
    /// Make an account and print its one-time link
    Invite(invite::Args),
    /// Print a one-time link that opens an account, as fresh proof
    Recover(recover::Args),
    /// Load accounts, passwords and passkeys from exports
    Import(import::Args),
    /// Write every account to standard output as JSON Lines
    Export,
    /// Measure and steer the move from passwords to passkeys
    #[command(subcommand)]
    Migration(migration::Command),
    /// Manage the apps that sign in through OpenID Connect
    #[command(subcommand)]
    Client(client::Command),
    /// Manage the outside providers that people may sign in with
    #[command(subcommand)]
    Provider(provider::Command),
    /// Make apps, providers and webhooks as a file says
    Apply(apply::Args),
    /// Manage the keys that sign tokens
    #[command(subcommand)]
    Keys(keys::Command),
    /// Change the master secret
    #[command(subcommand)]
    Secret(secret::Command),
    /// Judge one browser response, with no database
    Verify(verify::Args),
    /// Say what a value is, decode it, and point out its faults
    Inspect(inspect::Args),
    /// Print a random challenge or secret
    Generate {
        #[arg(default_value = "challenge")]
        kind: generate::Kind,
    },
    /// Check the installation, and say how to mend what is wrong
    Doctor(doctor::Args),
    /// Copy the SQLite database to a file, even while it is serving
    Backup(backup::Args),
    /// Load a backup, into SQLite or PostgreSQL
    Restore(restore::Args),
    /// Migrate the database to this version, even under a server
    Upgrade,
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
}

/// How a command ended, where it did not fail outright.
enum Ending {
    Success,
    /// It has already said what it refused or found.
    Finding,
}

/// Exits 0 for success, 1 for a refusal or a finding, and 2 for a wrong call.
pub fn main() -> ExitCode {
    let Cli { command, settings } = Cli::parse();
    let outcome = tokio::runtime::Runtime::new().map_err(|error| Code::Internal.because(error)).and_then(|runtime| {
        let outcome = runtime.block_on(run(command.unwrap_or(Command::Serve), &settings));
        // A thread may still be waiting on a pipe or a long query.
        runtime.shutdown_timeout(std::time::Duration::from_secs(1));
        outcome
    });
    match outcome {
        Ok(Ending::Success) => ExitCode::SUCCESS,
        Ok(Ending::Finding) => ExitCode::FAILURE,
        Err(error) => {
            terminal::remark(format_args!("error: {error}"));
            ExitCode::from(if error.code == Code::InvalidRequest { 2 } else { 1 })
        }
    }
}

async fn run(command: Command, settings: &Settings) -> Result<Ending> {
    match command {
        Command::Serve => serve::run(settings).await,
        Command::Settings => {
            terminal::say(settings::listing().trim_end());
            Ok(Ending::Success)
        }
        Command::Invite(args) => invite::run(&settings.open().await?, args).await,
        Command::Recover(args) => recover::run(&settings.open().await?, args).await,
        Command::Import(args) => import::run(settings, args).await,
        Command::Export => export::run(&settings.open().await?).await,
        Command::Migration(command) => migration::run(&settings.open().await?, command).await,
        Command::Client(command) => client::run(&settings.open().await?, command).await,
        Command::Provider(command) => provider::run(&settings.open().await?, command).await,
        Command::Apply(args) => apply::run(&settings.open().await?, args).await,
        Command::Keys(command) => keys::run(&settings.open().await?, command).await,
        Command::Secret(command) => secret::run(settings, command).await,
        Command::Verify(args) => verify::run(args),
        Command::Inspect(args) => inspect::run(args),
        Command::Generate { kind } => Ok(generate::run(kind)),
        Command::Doctor(args) => doctor::run(settings, args).await,
        Command::Backup(args) => backup::run(settings, args),
        Command::Restore(args) => restore::run(settings, args).await,
        Command::Upgrade => upgrade::run(settings).await,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "keyturn", &mut script);
            terminal::say(String::from_utf8_lossy(&script));
            Ok(Ending::Success)
        }
    }
}

fn say_json(value: &impl serde::Serialize) -> Result<()> {
    serde_json::to_string_pretty(value).map(terminal::say).map_err(Error::internal)
}

/// The bytes of a file, or of standard input for `-`, as UTF-8 where a byte-order mark says that they are UTF-16.
fn read_input(path: &std::path::Path, limit: u64) -> Result<Vec<u8>> {
    use std::io::Read;
    let source: std::io::Result<Box<dyn Read>> = match path.to_str() {
        Some("-") => Ok(Box::new(std::io::stdin())),
        _ => std::fs::File::open(path).map(|file| Box::new(file) as Box<dyn Read>),
    };
    let mut bytes = Vec::new();
    let unreadable = |cause: String| Error::invalid(format!("Cannot read {}: {cause}.", path.display()));
    source
        .and_then(|source| source.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|error| unreadable(error.to_string()))?;
    if bytes.len() as u64 > limit {
        return Err(unreadable(format!("it has more than {} KiB", limit / 1024)));
    }
    Ok(crate::config::decode(&bytes).map_or(bytes, String::into_bytes))
}
