use super::{Ending, say_json};
use crate::{
    base::{
        error::Result,
        terminal::{remark, say},
    },
    context::Context,
    oidc::clients::{self, ClientSettings, ClientWithSecret, NewClient, UsernameSource},
    tokens::signing::Algorithm,
    trust::Acr,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Register an app, and print its id and secret
    Add {
        name: String,
        #[command(flatten)]
        options: Options,
        /// An app that cannot keep a secret, such as one in a browser or on a phone
        #[arg(long)]
        public: bool,
        #[arg(long)]
        json: bool,
    },
    /// List the apps
    List {
        #[arg(long)]
        json: bool,
    },
    /// Change an app; a list that is given replaces the old one
    Update {
        id: String,
        #[arg(long)]
        name: Option<String>,
        #[command(flatten)]
        options: Options,
    },
    /// Replace an app's secret
    Secret { id: String },
    /// Delete an app, and end its tokens
    Remove { id: String },
}

#[derive(clap::Args)]
pub struct Options {
    /// Where people return with a code; repeat it for several
    #[arg(long, value_name = "URI")]
    redirect_uri: Option<Vec<String>>,
    /// Where people return after signing out
    #[arg(long, value_name = "URI", num_args = 0..=1)]
    post_logout_redirect_uri: Option<Vec<String>>,
    /// Admit only members of this group; with no value, everyone
    #[arg(long, num_args = 0..=1)]
    group: Option<Vec<String>>,
    /// Ask each person before the app learns of them
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    ask_consent: Option<bool>,
    /// RS256 or ES256
    #[arg(long, value_name = "NAME")]
    id_token_algorithm: Option<Algorithm>,
    /// An API that it may ask a token for
    #[arg(long, value_name = "URI", num_args = 0..=1)]
    resource: Option<Vec<String>>,
    /// An API that it is, and may introspect tokens for
    #[arg(long, value_name = "URI", num_args = 0..=1)]
    serves: Option<Vec<String>>,
    /// Let it get tokens for itself, with no person
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    client_credentials: Option<bool>,
    /// Allow plain http addresses, on a network that you trust
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    allow_http: Option<bool>,
    /// Where it is told that a session has ended
    #[arg(long, value_name = "URI")]
    backchannel_logout_uri: Option<String>,
    /// phr to need a passkey that has verified the user, or basic
    #[arg(long, value_name = "NAME")]
    required_acr: Option<Acr>,
    /// What that claim holds: username or email
    #[arg(long, value_name = "NAME")]
    preferred_username: Option<UsernameSource>,
}

impl Options {
    fn named(self, name: Option<String>) -> ClientSettings {
        ClientSettings {
            name,
            redirect_uris: self.redirect_uri,
            post_logout_redirect_uris: self.post_logout_redirect_uri,
            groups: self.group,
            ask_consent: self.ask_consent,
            id_token_algorithm: self.id_token_algorithm,
            resources: self.resource,
            serves: self.serves,
            client_credentials: self.client_credentials,
            allow_http: self.allow_http,
            backchannel_logout_uri: self.backchannel_logout_uri,
            required_acr: self.required_acr,
            preferred_username: self.preferred_username,
        }
    }
}

pub async fn run(cx: &Context, command: Command) -> Result<Ending> {
    match command {
        Command::Add { name, options, public, json } => {
            let request = NewClient {
                settings: options.named(Some(name)),
                public: Some(public),
                client_id: None,
                client_secret: None,
            };
            let created = clients::create(cx, request).await?;
            if json { say_json(&created)? } else { print_credentials(cx, created) }
        }
        Command::List { json: true } => say_json(&clients::list(&cx.db, None, u32::MAX).await?)?,
        Command::List { json: false } => {
            for client in clients::list(&cx.db, None, u32::MAX).await? {
                say(format_args!("{}  {}  {}", client.id, client.name, client.redirect_uris.join(" ")));
            }
        }
        Command::Update { id, name, options } => {
            let client = clients::update(cx, &id, options.named(name)).await?;
            client.warning().iter().for_each(|warning| remark(format_args!("warning: {warning}")));
            say_json(&client)?;
        }
        Command::Secret { id } => print_credentials(cx, clients::replace_secret(cx, &id).await?),
        Command::Remove { id } => {
            clients::delete(cx, &id).await?;
            say("Removed.");
        }
    }
    Ok(Ending::Success)
}

fn print_credentials(cx: &Context, ClientWithSecret { client, client_secret, warning }: ClientWithSecret) {
    warning.iter().for_each(|warning| remark(format_args!("warning: {warning}")));
    say(format_args!("issuer         {}\nclient_id      {}", cx.config.site.url, client.id));
    client_secret.into_iter().for_each(|secret| say(format_args!("client_secret  {secret}")));
}
