//! What an operator may set on an app, and the checks on it.

use serde::Deserialize;
use url::Url;
use utoipa::ToSchema;

use super::{Client, UsernameSource, addresses::check_address};
use crate::{
    accounts,
    base::{
        error::{Error, Result},
        text,
    },
    config::Config,
    oidc::audience,
    tokens::signing::Algorithm,
    trust::Acr,
};

const MOST_ADDRESSES: usize = 32;

/// A field that is absent stays as it is, or takes its default.
#[derive(Clone, Default, Deserialize, ToSchema)]
pub struct ClientSettings {
    pub name: Option<String>,
    pub redirect_uris: Option<Vec<String>>,
    /// The `redirect_uris` serve where this is empty.
    pub post_logout_redirect_uris: Option<Vec<String>>,
    /// Only members of one of these may sign in. Empty for everyone.
    #[serde(alias = "group")]
    pub groups: Option<Vec<String>>,
    /// For an app that is not your own.
    pub ask_consent: Option<bool>,
    /// RS256 by default.
    pub id_token_algorithm: Option<Algorithm>,
    /// The APIs that it may ask a token for.
    pub resources: Option<Vec<String>>,
    /// The APIs that it is. It may introspect their tokens.
    pub serves: Option<Vec<String>>,
    /// Whether it may get tokens for itself, with no person.
    pub client_credentials: Option<bool>,
    /// For an app on a network that you trust: its codes can be read there.
    pub allow_http: Option<bool>,
    /// Empty for none.
    pub backchannel_logout_uri: Option<String>,
    /// `phr` to need a trusted passkey that has verified the user.
    pub required_acr: Option<Acr>,
    /// What that claim holds.
    pub preferred_username: Option<UsernameSource>,
}

impl Client {
    pub(super) fn with(self, config: &Config, given: ClientSettings) -> Result<Self> {
        let client = Self {
            name: text::line("name", &given.name.unwrap_or(self.name), 64)?,
            redirect_uris: given.redirect_uris.unwrap_or(self.redirect_uris),
            post_logout_redirect_uris: given.post_logout_redirect_uris.unwrap_or(self.post_logout_redirect_uris),
            groups: accounts::valid_groups(&given.groups.unwrap_or(self.groups))?,
            ask_consent: given.ask_consent.unwrap_or(self.ask_consent),
            id_token_algorithm: given.id_token_algorithm.unwrap_or(self.id_token_algorithm),
            resources: given.resources.filter(|all| !all.is_empty() || self.resources.is_some()).or(self.resources),
            serves: given.serves.unwrap_or(self.serves),
            client_credentials: given.client_credentials.unwrap_or(self.client_credentials),
            allow_http: given.allow_http.unwrap_or(self.allow_http),
            backchannel_logout_uri: given
                .backchannel_logout_uri
                .or(self.backchannel_logout_uri)
                .filter(|uri| !uri.is_empty()),
            required_acr: given.required_acr.unwrap_or(self.required_acr),
            preferred_username: given.preferred_username.unwrap_or(self.preferred_username),
            ..self
        };
        client.check(config).map(|()| client)
    }

    fn check(&self, config: &Config) -> Result<()> {
        let lists = [&self.redirect_uris, &self.post_logout_redirect_uris, self.resources(), &self.serves];
        let is_a_backend = self.client_credentials || !self.serves.is_empty();
        let logout = self.backchannel_logout_uri.as_ref();
        let fault = match () {
            () if self.redirect_uris.is_empty() && !is_a_backend => {
                format!("`redirect_uris` must have 1 to {MOST_ADDRESSES} addresses.")
            }
            () if lists.iter().any(|list| list.len() > MOST_ADDRESSES) => {
                format!("`redirect_uris`, like each other list, may have at most {MOST_ADDRESSES} addresses.")
            }
            () if self.public && is_a_backend => {
                "`client_credentials` and `serves` need a client with a secret.".into()
            }
            () if logout
                .is_some_and(|uri| !Url::parse(uri).is_ok_and(|url| ["http", "https"].contains(&url.scheme()))) =>
            {
                "`backchannel_logout_uri` must be an http or https address.".into()
            }
            () if let Some(own) = lists[2..].concat().iter().find(|address| audience::is_reserved(config, address)) => {
                format!("{own} is the audience of Keyturn's own tokens, so it cannot also name an API.")
            }
            () => {
                return lists
                    .into_iter()
                    .flatten()
                    .chain(logout)
                    .try_for_each(|uri| check_address(uri, self.allow_http));
            }
        };
        Err(Error::invalid(fault))
    }
}
