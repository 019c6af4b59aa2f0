//! Where a provider's endpoints and keys are, as it publishes them.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
    time::Duration,
};

use reqwest::Method;
use serde_json::Value;
use url::Url;

use super::{
    Provider, ProviderKind,
    call::{self, Fault},
};
use crate::{
    base::{
        clock::{MINUTE, Time},
        mutex::locked,
        text,
    },
    config::service_address,
    context::Context,
};

/// So also how long a key that the provider has withdrawn is still believed.
const KEPT_FOR: Duration = MINUTE.saturating_mul(10);

/// The documents that this node has fetched lately, by address.
#[derive(Default)]
pub struct Documents(Mutex<HashMap<String, (Time, Arc<Value>)>>);

pub(super) struct Endpoints {
    pub issuer: String,
    pub authorization: String,
    pub token: String,
    /// Empty for GitHub, which signs nothing.
    pub keys: String,
    /// For GitHub, the root of its API.
    pub userinfo: Option<String>,
    pub takes_basic: bool,
    pub always_names_itself: bool,
}

impl Documents {
    fn kept(&self, cx: &Context, url: &str) -> Option<Arc<Value>> {
        let (mut all, now) = (locked(&self.0), cx.now());
        all.retain(|_, (until, _)| now < *until);
        all.get(url).map(|(_, document)| document.clone())
    }

    /// What `read` makes of the document. One that it refuses is fetched anew, and not kept.
    pub(super) async fn read<T>(
        &self,
        cx: &Context,
        what: &str,
        url: &str,
        read: impl Fn(&Value) -> Result<T, String>,
    ) -> Result<T, Fault> {
        if let Some(Ok(found)) = self.kept(cx, url).map(|document| read(&document)) {
            return Ok(found);
        }
        let document = call::json(what, call::request(Method::GET, url)?).await?;
        let (found, mut all) = (read(&document)?, locked(&self.0));
        all.insert(url.into(), (cx.now() + KEPT_FOR, document.into()));
        Ok(found)
    }

    pub(super) async fn endpoints(&self, cx: &Context, provider: &Provider) -> Result<Endpoints, Fault> {
        let root = provider.issuer.trim_end_matches('/');
        if provider.kind == ProviderKind::GitHub {
            return Ok(of_github(root));
        }
        let url = format!("{root}/.well-known/openid-configuration");
        self.read(cx, "discovery document", &url, |document| of_document(provider, document)).await
    }
}

/// Any other host is a GitHub Enterprise Server.
fn of_github(root: &str) -> Endpoints {
    Endpoints {
        issuer: format!("{root}/login/oauth"),
        authorization: format!("{root}/login/oauth/authorize"),
        token: format!("{root}/login/oauth/access_token"),
        keys: String::new(),
        userinfo: Some(match root {
            "https://github.com" => "https://api.github.com".into(),
            _ => format!("{root}/api/v3"),
        }),
        takes_basic: false,
        always_names_itself: false,
    }
}

fn of_document(provider: &Provider, document: &Value) -> Result<Endpoints, String> {
    let issuer = document["issuer"].as_str().unwrap_or_default();
    let origin = |address| Url::parse(address).ok().map(|url| url.origin());
    // Microsoft answers for `common` or a tenant's domain with the tenant's id, or a place for it.
    let is_its_own = match provider.kind {
        ProviderKind::Microsoft => origin(issuer) == origin(&provider.issuer),
        _ => issuer.trim_end_matches('/') == provider.issuer.trim_end_matches('/'),
    };
    if !is_its_own {
        let (named, expected) = (text::excerpt(issuer, 200), &provider.issuer);
        return Err(format!("its discovery document names the issuer {named:?}, not {expected}"));
    }
    let endpoint = |name: &str| {
        let address = service_address(document[name].as_str().unwrap_or_default()).ok();
        // Else a provider could send this server to a port of its own machine.
        let is_as_safe = |address: &String| address.starts_with("https:") || provider.issuer.starts_with("http:");
        address.filter(is_as_safe).ok_or_else(|| format!("its discovery document has no https address for {name}"))
    };
    let methods = document["token_endpoint_auth_methods_supported"].as_array();
    Ok(Endpoints {
        issuer: issuer.into(),
        authorization: endpoint("authorization_endpoint")?,
        token: endpoint("token_endpoint")?,
        keys: endpoint("jwks_uri")?,
        userinfo: endpoint("userinfo_endpoint").ok().filter(|_| provider.kind == ProviderKind::Oidc),
        takes_basic: provider.kind == ProviderKind::Oidc
            && methods.is_none_or(|all| all.iter().any(|method| method == "client_secret_basic")),
        always_names_itself: document["authorization_response_iss_parameter_supported"] == true,
    })
}
