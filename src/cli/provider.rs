use std::path::PathBuf;

use super::{Ending, read_input, say_json};
use crate::{
    base::{error::Result, terminal::say},
    context::Context,
    providers::{
        self, ProviderKind,
        manage::{self, ProviderSettings, ProviderView, Reliance},
    },
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Add a provider, and print its callback address
    Add {
        /// google, microsoft, apple, github, or an id of your choice
        id: String,
        /// oidc, google, microsoft, apple or github, where the id does not say
        #[arg(long)]
        kind: Option<ProviderKind>,
        #[command(flatten)]
        options: Options,
    },
    /// List the providers
    List {
        #[arg(long)]
        json: bool,
    },
    /// Change a provider
    Update {
        id: String,
        #[command(flatten)]
        options: Options,
    },
    /// Remove a provider and its identities
    Remove {
        id: String,
        /// Even though some would be left with no way in
        #[arg(long)]
        force: bool,
        /// Only say who would be
        #[arg(long)]
        dry_run: bool,
    },
}

#[derive(clap::Args)]
pub struct Options {
    /// For oidc, one Microsoft tenant, or a GitHub Enterprise Server
    #[arg(long, value_name = "URL")]
    issuer: Option<String>,
    /// On its button
    #[arg(long)]
    name: Option<String>,
    #[arg(long, value_name = "ID")]
    client_id: Option<String>,
    /// The secret, or Apple's .p8 key; - for standard input
    #[arg(long, value_name = "FILE")]
    client_secret_file: Option<PathBuf>,
    /// For Apple
    #[arg(long, value_name = "ID")]
    team_id: Option<String>,
    /// For Apple
    #[arg(long, value_name = "ID")]
    key_id: Option<String>,
    /// With false, every new address is proved by a mailed code
    #[arg(long, value_name = "true|false")]
    trust_email: Option<bool>,
}

impl Options {
    fn settings(self) -> Result<ProviderSettings> {
        let Self { issuer, name, client_id, client_secret_file, team_id, key_id, trust_email } = self;
        let secret = client_secret_file.map(|file| read_input(&file, 16 * 1024)).transpose()?;
        let client_secret = secret.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ok(ProviderSettings {
            issuer,
            name,
            client_id,
            client_secret,
            team_id,
            key_id,
            trust_email,
            ..Default::default()
        })
    }
}

pub async fn run(cx: &Context, command: Command) -> Result<Ending> {
    match command {
        Command::Add { id, kind, options } => {
            let kind = kind.or(id.parse().ok());
            let added = manage::create(cx, ProviderSettings { id: Some(id), kind, ..options.settings()? }).await?;
            say(format_args!("Give {} this callback address, then run `keyturn doctor`:", added.name));
            say(added.link(cx, "callback"));
        }
        Command::List { json } => {
            let all: Vec<_> = providers::all(&cx.db).await?.into_iter().map(|it| ProviderView::new(cx, it)).collect();
            match json {
                true => say_json(&all)?,
                false => all.iter().for_each(|ProviderView { provider, callback_url }| {
                    say(format_args!("{}  {}  {}  {callback_url}", provider.id, provider.name, provider.issuer));
                }),
            }
        }
        Command::Update { id, options } => {
            say_json(&ProviderView::new(cx, manage::update(cx, &id, options.settings()?).await?))?;
        }
        Command::Remove { id, force, dry_run } => {
            let provider = providers::get(&cx.db, &id).await?;
            let Reliance { identities, left_with_no_way_in, users } = manage::reliance(cx, &provider.id).await?;
            say(format_args!("{identities:>10} identities go with it"));
            say(format_args!("{left_with_no_way_in:>10} would be left with no way in"));
            users.iter().for_each(|user| say(format_args!("           {}  {}", user.id, user.label())));
            if !dry_run {
                manage::delete(cx, &id, force).await?;
                say("Removed.");
            }
        }
    }
    Ok(Ending::Success)
}
