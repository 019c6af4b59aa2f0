//! The trip to a provider and back: once, within minutes, in the browser that set out.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use url::Url;
use uuid::Uuid;

use super::{
    Provider,
    discovery::Documents,
    exchange::{self, Grant, Outsider},
};
use crate::{
    base::{
        clock::{MINUTE, Time},
        encoding::base64url,
        error::{Code, Error, Result},
        keys, text,
    },
    context::Context,
    db::challenges::{Challenge, Challenges},
};

pub const LIFE: Duration = MINUTE.saturating_mul(15);
/// For all the calls that one return takes.
const TIME_LIMIT: Duration = Duration::from_secs(15);

#[derive(Default)]
pub struct Flows {
    waiting: Challenges,
    documents: Documents,
}

#[derive(Serialize, Deserialize)]
pub struct Flow {
    pub return_to: Option<String>,
    /// The session that asked, with fresh proof, to link an identity. Without one, the trip is a sign-in.
    pub linking: Option<Uuid>,
    pub began_at: Time,
}

/// What the provider sends the browser back with.
#[derive(Serialize, Deserialize, utoipa::IntoParams, utoipa::ToSchema)]
#[into_params(parameter_in = Query)]
#[schema(as = ProviderAnswer)]
pub struct Answer {
    state: Option<String>,
    code: Option<String>,
    iss: Option<String>,
    error: Option<String>,
    error_description: Option<String>,
    /// From Apple.
    user: Option<String>,
}

/// Derived, so that what is stored is of no use without the master secret.
struct Secrets {
    key: Challenge,
    verifier: String,
    nonce: String,
}

impl Secrets {
    fn of(cx: &Context, provider: &Provider, browser: &str, state: &str) -> Self {
        let key = cx.keys.hash("provider state", serde_json::json!([provider.stamp(), browser, state]).to_string());
        let [verifier, nonce] = ["provider verifier", "provider nonce"].map(|name| base64url(cx.keys.hash(name, key)));
        Self { key, verifier, nonce }
    }
}

impl Flows {
    /// Gives the address to send the browser to.
    pub async fn begin(&self, cx: &Context, provider: &Provider, browser: &str, flow: &Flow) -> Result<String> {
        let endpoints = self.documents.endpoints(cx, provider).await.map_err(|fault| provider.failed(fault.text))?;
        let state = keys::random_token();
        let Secrets { key, verifier, nonce } = Secrets::of(cx, provider, browser, &state);
        let stored = (serde_json::to_vec(flow).map_err(Error::internal)?, flow.began_at + LIFE);
        self.waiting.put(&cx.db, key, stored, flow.linking.is_none(), cx.now()).await?;
        let mut url = Url::parse(&endpoints.authorization).map_err(Error::internal)?;
        url.query_pairs_mut()
            .extend_pairs([("response_type", "code"), ("client_id", &provider.client_id)])
            .extend_pairs([("redirect_uri", provider.link(cx, "callback")), ("state", state), ("nonce", nonce)])
            .extend_pairs([
                ("code_challenge", &*base64url(Sha256::digest(verifier))),
                ("code_challenge_method", "S256"),
            ])
            .extend_pairs(provider.kind.request());
        // Apple does not take a plus for a space.
        url.set_query(url.query().map(|query| query.replace('+', "%20")).as_deref());
        Ok(url.into())
    }

    /// Spends the state. Another browser's finds nothing, and spends nothing.
    pub async fn take(&self, cx: &Context, provider: &Provider, browser: &str, answer: &Answer) -> Result<Flow> {
        let key = Secrets::of(cx, provider, browser, answer.state.as_deref().unwrap_or_default()).key;
        let cause = match self.waiting.take(&cx.db, key).await? {
            Some((flow, end)) if cx.now() < end => return serde_json::from_slice(&flow).map_err(Error::internal),
            Some(_) => "has expired",
            None if browser.is_empty() => "came to a browser that did not begin it, or keeps no cookies",
            None => "is unknown, used, expired or another browser's",
        };
        Err(Code::ChallengeExpired.because(format!("The state of a sign-in with {} {cause}.", provider.id)))
    }

    /// Only after [`Self::take`].
    pub async fn redeem(&self, cx: &Context, provider: &Provider, browser: &str, answer: &Answer) -> Result<Outsider> {
        if let Some(error) = &answer.error {
            let more = text::excerpt(answer.error_description.as_deref().unwrap_or_default(), 200);
            let cause = format!("The provider {} answered {} {more}", provider.id, text::excerpt(error, 80));
            let was_declined = ["access_denied", "user_cancelled_authorize"].contains(&error.as_str());
            return Err(if was_declined { Code::ProviderRefused } else { Code::ProviderFailed }.because(cause.trim()));
        }
        let Secrets { verifier, nonce, .. } =
            Secrets::of(cx, provider, browser, answer.state.as_deref().unwrap_or_default());
        let calls = async {
            let at = self.documents.endpoints(cx, provider).await?;
            match &answer.iss {
                // For all of Microsoft's tenants there is no one issuer, and the token's is checked instead.
                Some(named) if *named != at.issuer && !at.issuer.contains('{') => {
                    return Err(format!("the answer is from {:?}, not {}", text::excerpt(named, 200), at.issuer).into());
                }
                None if at.always_names_itself => return Err("the answer lacks the `iss` that it always sends".into()),
                _ => {}
            }
            let code = answer.code.as_deref().ok_or("the answer has no code")?;
            let grant = Grant { code, verifier: &verifier, nonce: &nonce, user: answer.user.as_deref() };
            exchange::redeem(cx, &self.documents, provider, &at, grant).await
        };
        let outcome = tokio::time::timeout(TIME_LIMIT, Box::pin(calls)).await;
        outcome.unwrap_or_else(|_| Err("it took too long".into())).map_err(|fault| provider.failed(fault.text))
    }
}
