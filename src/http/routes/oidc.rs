//! Requests here are forms and errors are OAuth's, as the RFCs have them.

use axum::{
    body::Body as RawBody,
    extract::RawQuery,
    http::{HeaderValue, header},
    response::Redirect,
    routing::get,
};
use minijinja::context;
use serde_json::{Value, json};

use super::prelude::*;
use crate::{
    context::Actor,
    http::{
        caller,
        extract::{LARGEST_BODY, read_body},
        page, problem,
    },
    oidc::{
        OAuthError, Parameters,
        authorize::{self, Next},
        clients::{self, Client},
        exchange::{self, Tokens},
        logout::{self, Outcome},
        resource,
        response::{AppAnswer, ResponseMode},
    },
    sessions,
};

type OAuthResult<T> = Result<T, OAuthError>;

const ANY_SITE: Needs = Needs { origins: Origins::Any, ..ANYONE };
/// A wrong address or client is the commonest fault in setting an app up, and the trail shows what was sent.
const AUTHORIZE: Needs = Needs { audit: Audit::AlsoMalformed, ..ANY_SITE };
const BACKEND: Needs = Needs { rate: Rate::OAuthBackend, origins: Origins::Cookieless, ..ANYONE };

pub fn routes() -> Routes {
    Routes::default()
        .add(AUTHORIZE, routes!(authorize_by_get))
        .add(AUTHORIZE, routes!(authorize_by_post))
        .add(Needs { origins: Origins::Own, ..SIGNED_IN }, routes!(consent))
        .add(Needs { audit: Audit::AlsoAnonymous, ..BACKEND }, routes!(token))
        .add(BACKEND, routes!(userinfo_by_get))
        .add(BACKEND, routes!(userinfo_by_post))
        .add(BACKEND, routes!(introspect))
        .add(BACKEND, routes!(revoke))
        .add(AUTHORIZE, routes!(logout_by_get))
        .add(ANY_SITE, routes!(logout_by_post))
        .page("/oidc/answer", get(posted_answer))
}

#[derive(Serialize, ToSchema)]
struct OAuthProblem {
    error: &'static str,
    error_description: String,
}

impl IntoResponse for OAuthError {
    fn into_response(self) -> Response {
        let body = Json(OAuthProblem { error: self.name, error_description: self.description() });
        let mut response = (problem::status(self.error.code), body).into_response();
        let challenge = match self.name {
            "invalid_client" => Some(r#"Basic realm="keyturn""#),
            "invalid_token" => Some(r#"Bearer error="invalid_token""#),
            "insufficient_scope" => Some(r#"Bearer error="insufficient_scope""#),
            _ => None,
        };
        response
            .headers_mut()
            .extend(challenge.map(|value| (header::WWW_AUTHENTICATE, HeaderValue::from_static(value))));
        problem::describe(response, self.error)
    }
}

/// The parameters of OAuth 2.0, as a form.
#[derive(ToSchema)]
#[schema(value_type = HashMap<String, String>)]
struct Form(Parameters);

impl<S: Sync> axum::extract::FromRequest<S> for Form {
    type Rejection = OAuthError;

    async fn from_request(request: axum::http::Request<RawBody>, _: &S) -> OAuthResult<Self> {
        Ok(Self(Parameters::parse(&read_body(request.into_body(), LARGEST_BODY).await?)))
    }
}

/// A form that another site posts comes without our cookie, and the GET that follows comes with it.
fn as_get(cx: &Context, path: &str, form: &Parameters) -> Redirect {
    Redirect::to(&cx.config.site.link(&format!("{path}?{}", form.encode())))
}

/// For a request whose app cannot be trusted with the answer.
fn refusal_page(cx: &Context, error: Error) -> Result<Response> {
    if error.code == Code::InvalidRequest { page::refusal(cx, "app-refused", error) } else { Err(error) }
}

/// Authorization endpoint
///
/// The parameters are those of OpenID Connect Core, section 3.1.2.1.
#[utoipa::path(get, path = "/oidc/authorize", params(
    ("client_id" = String, Query), ("redirect_uri" = String, Query), ("scope" = Option<String>, Query),
    ("resource" = Option<String>, Query, description = "An API that the token is for. It may be repeated"), ("acr_values" = Option<String>, Query),
    ("response_type" = String, Query, description = "`code`"), ("response_mode" = Option<String>, Query),
    ("state" = Option<String>, Query), ("nonce" = Option<String>, Query),
    ("code_challenge" = Option<String>, Query, description = "Needed from a public client"),
    ("code_challenge_method" = Option<String>, Query, description = "`S256`"),
    ("prompt" = Option<String>, Query), ("max_age" = Option<u32>, Query),
    ("login_hint" = Option<String>, Query), ("id_token_hint" = Option<String>, Query)), responses(
    (status = 303, description = "To sign in, or back to the app with a code or an error"),
    (status = 200, description = "A page that asks for consent, or posts the answer", content_type = "text/html"),
    (status = 400, description = "A page: the client or its address is not registered", content_type = "text/html")))]
async fn authorize_by_get(State(app): AppState, cx: Context, RawQuery(query): RawQuery) -> Result<Response> {
    let (viewer, site) = (sessions::signed_in(&cx).await?, &cx.config.site);
    if let Some(viewer) = &viewer
        && let Err(limited) = app.limits.account(&cx, "oidc/authorize", (viewer.session.id, viewer.rank(&cx)))
    {
        return page::refusal(&cx, "app-loops", limited);
    }
    match authorize::run(&cx, &Parameters::parse(query.unwrap_or_default().as_bytes()), viewer, None).await {
        Err(error) => refusal_page(&cx, error),
        Ok(Next::Return { answer, error }) => Ok(error.into_iter().fold(hand_back(&cx, &answer)?, problem::describe)),
        Ok(Next::Confirm { return_to }) => {
            Ok(Redirect::to(&page::confirm_address(site, Some(&return_to))).into_response())
        }
        Ok(Next::SignIn { return_to, email }) => {
            Ok(Redirect::to(&sign_in_again(site, &return_to, email)).into_response())
        }
        Ok(Next::AskConsent { client, scopes, resources, viewer }) => page::render(
            &cx,
            "consent.html",
            context! { app => client.name, scopes, resources, label => viewer.user.label() },
        ),
    }
}

fn hand_back(cx: &Context, answer: &AppAnswer) -> Result<Response> {
    match answer.mode {
        ResponseMode::FormPost => page::posting(cx, answer),
        _ => Ok(Redirect::to(&answer.address(cx)?).into_response()),
    }
}

/// After the consent page, whose own forms may not leave our origin.
async fn posted_answer(cx: Context, RawQuery(sealed): RawQuery) -> Result<Response> {
    match AppAnswer::open(&cx, &sealed.unwrap_or_default()) {
        Some(answer) => hand_back(&cx, &answer),
        None => refusal_page(&cx, Error::invalid("The answer has expired. Go back to the app, and sign in again.")),
    }
}

fn sign_in_again(site: &crate::config::Site, return_to: &str, email: Option<String>) -> String {
    let query = Parameters::parse(b"again=1").with("email", &email.unwrap_or_default()).with("return_to", return_to);
    site.link(&format!("/signin?{}", query.encode()))
}

/// Authorization endpoint, by form
#[utoipa::path(post, path = "/oidc/authorize", request_body(content = Form, content_type = "application/x-www-form-urlencoded"),
    responses((status = 303, description = "To the same request as a GET")))]
async fn authorize_by_post(cx: Context, Form(form): Form) -> Redirect {
    as_get(&cx, "/oidc/authorize", &form)
}

#[derive(Deserialize, ToSchema)]
struct ConsentAnswer {
    /// The authorization request's query.
    request: String,
    allow: bool,
}

#[derive(Serialize, ToSchema)]
struct Destination {
    location: String,
}

/// Answer a request for consent
///
/// Only from our own origin.
#[utoipa::path(post, path = "/oidc/consent", request_body = ConsentAnswer,
    responses((status = 200, description = "Where to go next", body = Destination)))]
async fn consent(cx: Context, viewer: Viewer, Body(answer): Body<ConsentAnswer>) -> Result<Json<Destination>> {
    let location =
        match authorize::run(&cx, &Parameters::parse(answer.request.as_bytes()), Some(viewer), Some(answer.allow))
            .await?
        {
            Next::Return { answer, .. } => answer.address(&cx)?,
            Next::Confirm { return_to } => page::confirm_address(&cx.config.site, Some(&return_to)),
            Next::SignIn { return_to, email } => sign_in_again(&cx.config.site, &return_to, email),
            Next::AskConsent { .. } => return Err(Error::internal("consent was asked for twice")),
        };
    Ok(Json(Destination { location }))
}

async fn client(cx: &Context, headers: &HeaderMap, form: &Parameters) -> OAuthResult<Client> {
    let client = clients::authenticate(cx, caller::authorization(headers, "Basic"), form).await?;
    cx.caller.actor.get_or_init(|| Actor::named(format!("client {}", client.id)));
    Ok(client)
}

/// Token endpoint
#[utoipa::path(post, path = "/oidc/token", request_body(content = Form, content_type = "application/x-www-form-urlencoded"),
    responses((status = 200, description = "Tokens", body = Tokens), (status = "4XX", description = "An OAuth error", body = OAuthProblem)))]
async fn token(cx: Context, headers: HeaderMap, Form(form): Form) -> OAuthResult<Json<Tokens>> {
    exchange::run(&cx, &client(&cx, &headers, &form).await?, &form).await.map(Json)
}

/// Userinfo endpoint
///
/// Takes an access token as a bearer.
#[utoipa::path(get, path = "/oidc/userinfo",
    responses((status = 200, description = "Claims", body = Object), (status = "4XX", description = "An OAuth error", body = OAuthProblem)))]
async fn userinfo_by_get(cx: Context, headers: HeaderMap) -> OAuthResult<Json<Value>> {
    resource::userinfo(&cx, caller::authorization(&headers, "Bearer").unwrap_or_default()).await.map(Json)
}

/// Userinfo endpoint, by form
#[utoipa::path(post, path = "/oidc/userinfo", request_body(content = Form, content_type = "application/x-www-form-urlencoded"),
    responses((status = 200, description = "Claims", body = Object), (status = "4XX", description = "An OAuth error", body = OAuthProblem)))]
async fn userinfo_by_post(cx: Context, headers: HeaderMap, Form(form): Form) -> OAuthResult<Json<Value>> {
    let token = caller::authorization(&headers, "Bearer").or(form.optional("access_token")?);
    resource::userinfo(&cx, token.unwrap_or_default()).await.map(Json)
}

/// Token introspection (RFC 7662)
#[utoipa::path(post, path = "/oidc/introspect", request_body(content = Form, content_type = "application/x-www-form-urlencoded"),
    responses((status = 200, description = "`active`, and more if it is", body = Object), (status = "4XX", description = "An OAuth error", body = OAuthProblem)))]
async fn introspect(cx: Context, headers: HeaderMap, Form(form): Form) -> OAuthResult<Json<Value>> {
    resource::introspect(&cx, &client(&cx, &headers, &form).await?, form.required("token")?).await.map(Json)
}

/// Token revocation (RFC 7009)
#[utoipa::path(post, path = "/oidc/revoke", request_body(content = Form, content_type = "application/x-www-form-urlencoded"),
    responses((status = 200, description = "The token does not work now", body = Object), (status = "4XX", description = "An OAuth error", body = OAuthProblem)))]
async fn revoke(cx: Context, headers: HeaderMap, Form(form): Form) -> OAuthResult<Json<Value>> {
    resource::revoke(&cx, &client(&cx, &headers, &form).await?, form.required("token")?).await?;
    Ok(Json(json!({})))
}

/// End-session endpoint
///
/// Takes the parameters of OpenID Connect RP-Initiated Logout.
#[utoipa::path(get, path = "/oidc/logout", params(
    ("id_token_hint" = Option<String>, Query), ("client_id" = Option<String>, Query),
    ("post_logout_redirect_uri" = Option<String>, Query), ("state" = Option<String>, Query)), responses(
    (status = 303, description = "Signed out, and back to the app"),
    (status = 200, description = "A page that asks to confirm, or says that it is done", content_type = "text/html"),
    (status = 400, description = "A page: the client or the address is not registered", content_type = "text/html")))]
async fn logout_by_get(cx: Context, headers: HeaderMap, RawQuery(query): RawQuery) -> Result<Response> {
    let cookie_withheld = caller::text(&headers, "sec-fetch-site") == Some("cross-site")
        && caller::text(&headers, "sec-fetch-dest") != Some("document");
    let logout = match logout::run(&cx, &Parameters::parse(query.unwrap_or_default().as_bytes()), cookie_withheld).await
    {
        Ok(logout) => logout,
        Err(refusal) => return refusal_page(&cx, refusal.error),
    };
    let response = match (logout.outcome, logout.destination) {
        (Outcome::Ask, _) => return page::render(&cx, "signout.html", context! {}),
        (Outcome::StillSignedIn, onward) => {
            return page::render(&cx, "message.html", context! { message => "still-signed-in", onward });
        }
        (Outcome::SignedOut, Some(destination)) => Redirect::to(&destination).into_response(),
        (Outcome::SignedOut, None) => {
            page::render(&cx, "message.html", context! { message => "signed-out", symbol => "check" })?
        }
    };
    // A request from another site's frame comes without the cookie, and must not remove it either.
    let cleared = (!cx.caller.tokens.is_empty()).then(|| sign_in::signed_out(&cx, &headers));
    Ok((cleared, response).into_response())
}

/// End-session endpoint, by form
#[utoipa::path(post, path = "/oidc/logout", request_body(content = Form, content_type = "application/x-www-form-urlencoded"),
    responses((status = 303, description = "To the same request as a GET")))]
async fn logout_by_post(cx: Context, Form(form): Form) -> Redirect {
    as_get(&cx, "/oidc/logout", &form)
}
