//! The authorization request. It is kept nowhere: it travels whole in the address that the sign-in page returns to,
//! so it also survives an emailed link that is opened in another browser.

use std::time::Duration;

use serde_json::json;
use uuid::Uuid;

use super::{
    OAuthError, Parameters, audience, claims,
    clients::{self, Client},
    consents,
    grants::Grant,
    protocol::OAuthResult,
    response::{AppAnswer, ResponseMode},
};
use crate::{
    audit::{self, EventKind},
    base::{
        clock::{MINUTE, Time},
        encoding::from_base64,
        error::{Error, Result},
        keys,
    },
    context::Context,
    sessions::Viewer,
    tokens,
    trust::Acr,
    withdraw,
};

const CODE_LIFE: Duration = MINUTE;
/// Stands in for `prompt=login` and `max_age` on the way back from signing in. It needs no signature: whoever could
/// change it could as well drop those, which is why an app checks `auth_time`.
const SIGNED_IN_AFTER: &str = "signed_in_after";
/// Likewise for `id_token_hint`, which is too long to carry.
const HINTED_USER: &str = "hinted_user";
/// Added by the page that asks for a passkey, where the person gives up.
const NO_PASSKEY: &str = "no_passkey";

pub enum Next {
    /// Back to the app, with a code or an error.
    Return {
        answer: AppAnswer,
        error: Option<Error>,
    },
    SignIn {
        return_to: String,
        email: Option<String>,
    },
    /// To confirm with a passkey, and come back to this.
    Confirm {
        return_to: String,
    },
    AskConsent {
        client: Box<Client>,
        scopes: Vec<String>,
        resources: Vec<String>,
        viewer: Box<Viewer>,
    },
}

/// An error means that the client or its address is not known, so the person must not be sent there.
/// `consent` is their answer, where they have just been asked.
pub async fn run(cx: &Context, parameters: &Parameters, viewer: Option<Viewer>, consent: Option<bool>) -> Result<Next> {
    let required = |name| parameters.required(name).map_err(|refusal| refusal.error);
    let client = clients::find(&cx.db, required("client_id")?)
        .await?
        .ok_or_else(|| Error::invalid("client_id is not known."))?;
    let redirect_uri = required("redirect_uri")?;
    if !client.has_redirect_uri(redirect_uri) {
        let cause =
            format!("Wrong redirect_uri: expected {}, received {redirect_uri}.", client.redirect_uris.join(" or "));
        return Err(Error::invalid("redirect_uri is not registered for this client.").because(cause));
    }
    let request = Request { cx, parameters, client, redirect_uri };
    Ok(request.decide(viewer, consent).await.unwrap_or_else(|refusal| {
        let answer = [("error", Some(refusal.name)), ("error_description", Some(&*refusal.description()))];
        request.answer(&answer, Some(refusal.error.clone()))
    }))
}

/// The app that a return address leads to, and the address that tells it that no passkey was given.
pub async fn app_behind(cx: &Context, return_to: Option<&str>) -> Result<Option<(String, String)>> {
    let endpoint = cx.config.site.link("/oidc/authorize?");
    let Some(query) = return_to.and_then(|address| address.strip_prefix(&endpoint)) else { return Ok(None) };
    let request = Parameters::parse(query.as_bytes());
    let client = clients::find(&cx.db, request.required("client_id").unwrap_or_default()).await?;
    Ok(client.map(|client| (client.name, endpoint + &request.with(NO_PASSKEY, "1").encode())))
}

struct Request<'a> {
    cx: &'a Context,
    parameters: &'a Parameters,
    client: Client,
    redirect_uri: &'a str,
}

impl Request<'_> {
    fn mode(&self) -> OAuthResult<ResponseMode> {
        let mode = self.parameters.optional("response_mode")?.map_or(Ok(ResponseMode::Query), str::parse);
        mode.map_err(|known| OAuthError::invalid_request(format!("For response_mode, {known}.")))
    }

    fn answer(&self, answer: &[(&str, Option<&str>)], error: Option<Error>) -> Next {
        let always =
            [("state", self.parameters.optional("state").unwrap_or_default()), ("iss", Some(&self.cx.config.site.url))];
        let fields = answer
            .iter()
            .chain(&always)
            .filter_map(|(name, value)| Some((name.to_string(), (*value)?.into())))
            .collect();
        let mode = self.mode().unwrap_or(ResponseMode::Query);
        Next::Return { answer: AppAnswer { mode, to: self.redirect_uri.into(), fields }, error }
    }

    /// The weakest that the app would take. Values that we do not know are ignored.
    fn needed_acr(&self) -> OAuthResult<Acr> {
        let asked = self.parameters.words("acr_values")?.into_iter().filter_map(|value| value.parse().ok()).min();
        Ok(asked.unwrap_or(Acr::Basic).max(self.client.required_acr))
    }

    async fn decide(&self, viewer: Option<Viewer>, consent: Option<bool>) -> OAuthResult<Next> {
        let (scopes, prompts) = (self.check_and_read_scopes()?, self.parameters.words("prompt")?);
        let silent = prompts.contains(&"none");
        if silent && prompts.len() > 1 {
            return Err(OAuthError::invalid_request("prompt=none cannot be combined with another value."));
        }
        let resources = match self.client.ignores_resource() {
            true => Vec::new(),
            false => audience::asked(&self.cx.config, self.parameters, self.client.resources())?,
        };
        // One that cannot be verified, as after a key was revoked, names nobody who is signed in.
        let hint = self.parameters.optional("id_token_hint")?;
        let hinted = match hint {
            Some(hint) => claims::read_id_token_hint(self.cx, hint).await?.map(|claims| claims.sub),
            None => None,
        };
        let not_before = self.not_before(&prompts)?;
        let suits = |viewer: &Viewer| {
            tokens::auth_time(&viewer.session) >= not_before && (hint.is_none() || hinted == Some(viewer.user.id))
        };
        let Some(viewer) = viewer.filter(suits) else {
            return if silent {
                Err(OAuthError::new("login_required", "The person must sign in."))
            } else {
                self.sign_in(&prompts, hinted)
            };
        };

        self.cx.concerns(viewer.user.id);
        if self.parameters.optional(HINTED_USER)?.is_some_and(|id| id != viewer.user.id.to_string()) {
            return Err(OAuthError::new("login_required", "Someone other than the person in id_token_hint signed in."));
        }
        if !self.client.admits(&viewer.user) {
            return Err(OAuthError::new("access_denied", "The account is not in a group that may use this app."));
        }
        if consent == Some(false) {
            return Err(OAuthError::new("access_denied", "The person declined."));
        }
        if viewer.session.acr() < self.needed_acr()? {
            return match (silent, self.parameters.optional(NO_PASSKEY)?) {
                (true, _) => Err(OAuthError::new("interaction_required", "The person must confirm with a passkey.")),
                (_, Some(_)) => {
                    Err(OAuthError::new("unmet_authentication_requirements", "The person gave no passkey."))
                }
                _ => Ok(Next::Confirm { return_to: self.address_of(self.parameters)? }),
            };
        }
        if self.client.ask_consent && consent.is_none() {
            let allowed = consents::scopes(&self.cx.db, viewer.user.id, &self.client.id).await?;
            if prompts.contains(&"consent") || to_allow(&scopes, &resources).iter().any(|item| !allowed.contains(item))
            {
                let ask =
                    Next::AskConsent { client: self.client.clone().into(), scopes, resources, viewer: viewer.into() };
                return if silent {
                    Err(OAuthError::new("consent_required", "The person must consent."))
                } else {
                    Ok(ask)
                };
            }
        }
        let code = self.grant(&viewer, scopes, resources, consent.is_some()).await?;
        Ok(self.answer(&[("code", Some(&code))], None))
    }

    fn check_and_read_scopes(&self) -> OAuthResult<Vec<String>> {
        let given = self.parameters;
        for (name, error) in [("request", "request_not_supported"), ("request_uri", "request_uri_not_supported")] {
            if given.optional(name)?.is_some() {
                return Err(OAuthError::new(error, format!("{name} is not supported.")));
            }
        }
        if given.required("response_type")? != "code" {
            return Err(OAuthError::new("unsupported_response_type", "Only response_type=code is supported."));
        }
        self.mode()?;
        match (given.optional("code_challenge")?, given.optional("code_challenge_method")?) {
            (None, None) if self.client.public => {
                return Err(OAuthError::invalid_request("A public client must use PKCE."));
            }
            (None, None) => {}
            (Some(challenge), Some("S256")) if from_base64(challenge).is_some_and(|hash| hash.len() == 32) => {}
            _ => {
                return Err(OAuthError::invalid_request(
                    "PKCE needs code_challenge_method=S256 and a SHA-256 code_challenge.",
                ));
            }
        }
        if given.optional("nonce")?.is_some_and(|nonce| nonce.len() > 512)
            || given.optional("state")?.is_some_and(|state| state.len() > 2048)
        {
            return Err(OAuthError::invalid_request("nonce may have 512 bytes, and state 2048."));
        }
        // Scopes that we do not know are ignored, as OpenID Connect asks.
        let asked = given.words("scope")?;
        Ok(claims::SCOPES.into_iter().filter(|scope| asked.contains(scope)).map(str::to_owned).collect())
    }

    /// The earliest sign-in that satisfies the request.
    fn not_before(&self, prompts: &[&str]) -> OAuthResult<Time> {
        let number = |name| {
            let wrong = |_| OAuthError::invalid_request(format!("{name} must be a whole number."));
            self.parameters.optional(name)?.map(|text| text.parse::<u64>().map_err(wrong)).transpose()
        };
        let by_age = number("max_age")?.map(|seconds| self.cx.now() - Duration::from_secs(seconds));
        let by_return = number(SIGNED_IN_AFTER)?.map(|millis| Time(0) + Duration::from_millis(millis));
        let by_prompt = prompts.iter().any(|prompt| is_for_sign_in(prompt)).then_some(Time::LATEST);
        Ok([by_age, by_return, by_prompt].into_iter().flatten().max().unwrap_or(Time(0)))
    }

    fn sign_in(&self, prompts: &[&str], hinted: Option<Uuid>) -> OAuthResult<Next> {
        let remaining: Vec<_> = prompts.iter().copied().filter(|prompt| !is_for_sign_in(prompt)).collect();
        let resumed =
            self.parameters.clone().with("prompt", &remaining.join(" ")).with("max_age", "").with("id_token_hint", "");
        let resumed = hinted.into_iter().fold(resumed, |resumed, id| resumed.with(HINTED_USER, &id.to_string()));
        let needs_new_sign_in =
            self.not_before(prompts)? > Time(0) || self.parameters.optional("id_token_hint")?.is_some();
        let resumed =
            if needs_new_sign_in { resumed.with(SIGNED_IN_AFTER, &self.cx.now().0.to_string()) } else { resumed };
        Ok(Next::SignIn {
            return_to: self.address_of(&resumed)?,
            email: self.parameters.optional("login_hint")?.map(str::to_owned),
        })
    }

    fn address_of(&self, request: &Parameters) -> OAuthResult<String> {
        let site = &self.cx.config.site;
        let address = site.return_address(&site.link(&format!("/oidc/authorize?{}", request.encode())));
        address.ok_or_else(|| OAuthError::invalid_request("The request is too long."))
    }

    async fn grant(
        &self,
        Viewer { user, session }: &Viewer,
        scopes: Vec<String>,
        resources: Vec<String>,
        consented: bool,
    ) -> OAuthResult<String> {
        let (cx, client) = (self.cx, &self.client);
        let grant = Grant {
            id: Uuid::now_v7(),
            client_id: client.id.clone(),
            session_id: session.id,
            sid: session.id,
            salt: keys::random::<32>().to_vec(),
            generation: 0,
            scopes,
            redirect_uri: self.redirect_uri.to_owned(),
            code_challenge: self.parameters.optional("code_challenge")?.map(str::to_owned),
            nonce: self.parameters.optional("nonce")?.map(str::to_owned),
            auth_time: tokens::auth_time(session),
            amr: tokens::amr(session).into_iter().map(str::to_owned).collect(),
            rotated_at: cx.now(),
            expires_at: cx.now() + CODE_LIFE,
            rests_on: session.rests_on,
            resources,
            proved_by: session.proving_passkey(),
        };
        let tx = cx.db.begin().await?;
        withdraw::lock(&tx, cx, user.id).await?;
        if consented && client.ask_consent {
            consents::give(&tx, cx, user.id, &client.id, &to_allow(&grant.scopes, &grant.resources)).await?;
        }
        tx.put("grants", Grant::STORED, grant.stored_values())?;
        let details =
            json!({ "client_id": client.id, "name": client.name, "scopes": grant.scopes, "consented": consented });
        audit::record(&tx, cx, EventKind::AppAuthorized, user.id, details)?;
        tx.commit().await?;
        Ok(grant.secret(cx, 0))
    }
}

/// A browser has one session, so choosing an account means signing in.
fn is_for_sign_in(prompt: &str) -> bool {
    matches!(prompt, "login" | "select_account")
}

/// Every token names its user, so `openid` is asked for even where the app has left it out.
fn to_allow(scopes: &[String], resources: &[String]) -> Vec<String> {
    [&["openid".to_owned()], scopes, resources].concat()
}
