//! An OpenID Connect provider: the authorization code flow of OpenID Connect Core, with the rules of RFC 9700.

mod audience;
pub mod authorize;
pub mod backchannel;
mod claims;
pub mod clients;
pub mod consents;
pub mod exchange;
pub mod grants;
pub mod logout;
mod machines;
mod protocol;
pub mod resource;
pub mod response;

pub use protocol::{OAuthError, Parameters};
use serde_json::{Value, json};

use crate::{config::Site, trust::Acr};

pub fn discovery(site: &Site) -> Value {
    let with_secret = ["client_secret_basic", "client_secret_post"];
    let any_client = [with_secret[0], with_secret[1], "none"];
    json!({
        "issuer": site.url,
        "authorization_endpoint": site.link("/oidc/authorize"),
        "token_endpoint": site.link("/oidc/token"),
        "userinfo_endpoint": site.link(audience::USERINFO_PATH),
        "revocation_endpoint": site.link("/oidc/revoke"),
        "introspection_endpoint": site.link("/oidc/introspect"),
        "end_session_endpoint": site.link("/oidc/logout"),
        "jwks_uri": site.link("/.well-known/jwks.json"),
        "scopes_supported": claims::SCOPES,
        "claims_supported": claims::NAMES,
        "response_types_supported": ["code"],
        "response_modes_supported": response::ResponseMode::ALL,
        "grant_types_supported": ["authorization_code", "refresh_token", "client_credentials"],
        "acr_values_supported": [Acr::PhishingResistant, Acr::Basic],
        "backchannel_logout_supported": true,
        "backchannel_logout_session_supported": true,
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["RS256", "ES256"],
        "token_endpoint_auth_methods_supported": any_client,
        "revocation_endpoint_auth_methods_supported": any_client,
        "introspection_endpoint_auth_methods_supported": with_secret,
        "code_challenge_methods_supported": ["S256"],
        "prompt_values_supported": ["none", "login", "consent", "select_account"],
        "authorization_response_iss_parameter_supported": true,
        "request_parameter_supported": false,
        "request_uri_parameter_supported": false,
        "claims_parameter_supported": false,
    })
}
