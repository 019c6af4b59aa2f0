//! Signing in through an outside provider. A browser walks through these, so each refusal is a page with a way on.

use axum::{extract::Request, response::Redirect, routing::get};
use minijinja::context;

use super::{meta::Capabilities, prelude::*};
use crate::{
    adoption::prompt,
    app::App,
    base::{clock::HOUR, keys},
    http::{
        cookies::{self, SetCookie},
        extract::{LARGEST_BODY, parse_form, read_body},
        page, problem,
    },
    providers::{
        self, Provider,
        arrive::Ticket,
        flow::{self, Answer, Flow},
        linking,
    },
    sessions,
    trust::Rank,
};

const SIGNS_IN: Needs = signs_in("provider_sign_in");

pub fn routes() -> Routes {
    Routes::default()
        .add(ANYONE, routes!(begin))
        .add(SIGNS_IN, routes!(callback))
        .add(Needs { origins: Origins::Any, ..SIGNS_IN }, routes!(posted_callback))
        .add(Needs { origins: Origins::Own, ..ANYONE }, routes!(mail_code))
        .add(Needs { origins: Origins::Own, ..SIGNS_IN }, routes!(finish))
}

pub fn pages() -> Routes {
    Routes::default().page("/providers/{id}/continue", get(next_step))
}

/// Gives the address at the provider, and the cookie by which the browser is known when it comes back.
pub async fn set_out(
    app: &App,
    cx: &Context,
    headers: &HeaderMap,
    provider: &Provider,
    flow: &Flow,
) -> Result<(SetCookie, String)> {
    let site = &cx.config.site;
    // Kept, so that a trip in another tab still counts.
    let known = cookies::PROVIDER.read(site, headers).filter(|mark| mark.len() == 32 && hex::decode(mark).is_ok());
    let browser = known.map_or_else(|| hex::encode(keys::random::<16>()), str::to_owned);
    let url = app.flows.begin(cx, provider, &browser, flow).await?;
    Ok((cookies::PROVIDER.set(site, &browser, HOUR), url))
}

fn refusal(cx: &Context, provider: &Provider, flow: Option<&Flow>, error: Error) -> Result<Response> {
    let (message, may_work_again) = match error.code {
        Code::ProviderRefused => ("refused", true),
        Code::ChallengeExpired | Code::StepUpRequired | Code::Unauthenticated => ("stale", true),
        Code::EmailRequired => ("no-address", false),
        Code::UnknownIdentity | Code::EmailTaken => ("unknown", false),
        Code::IdentityTaken => ("taken", false),
        Code::Conflict => ("too-many", false),
        Code::Forbidden => ("high", false),
        Code::AccountDisabled => ("disabled", false),
        Code::RateLimited => ("busy", true),
        _ => ("failed", true),
    };
    let return_query = page::return_query(flow.and_then(|flow| flow.return_to.as_deref()));
    let linking = flow.is_some_and(|flow| flow.linking.is_some());
    let values = context! { message, may_work_again, linking, return_query, id => provider.id, name => provider.name };
    let page = page::render(cx, "provider-refusal.html", values)?;
    Ok(problem::describe((problem::status(error.code), page).into_response(), error))
}

fn not_found(cx: &Context, headers: &HeaderMap) -> Result<Response> {
    page::refusal_for_any_client(cx, headers, "not-found", Error::new(Code::NotFound, "There is no such provider."))
}

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
struct Onward {
    /// Where to go afterwards. Dropped unless it is on a listed origin.
    return_to: Option<String>,
}

impl Onward {
    fn flow(self, cx: &Context) -> Flow {
        let return_to = self.return_to.and_then(|wanted| cx.config.site.return_address(&wanted));
        Flow { return_to, linking: None, began_at: cx.now() }
    }
}

/// Go to a provider, to sign in
#[utoipa::path(get, path = "/providers/{id}/begin", params(("id" = String, Path), Onward),
    responses((status = 303, description = "To the provider")))]
async fn begin(
    State(app): AppState,
    cx: Context,
    headers: HeaderMap,
    Path(id): Path<String>,
    Query(onward): Query<Onward>,
) -> Result<Response> {
    let Some(provider) = providers::find(&cx.db, &id).await? else { return not_found(&cx, &headers) };
    let flow = onward.flow(&cx);
    let attempt = async {
        app.limits.client(&cx, "providers/begin", Rank::Stranger)?;
        set_out(&app, &cx, &headers, &provider, &flow).await
    };
    match attempt.await {
        Ok((cookie, url)) => Ok((cookie, Redirect::to(&url)).into_response()),
        Err(error) => refusal(&cx, &provider, Some(&flow), error),
    }
}

/// Come back from a provider
#[utoipa::path(get, path = "/providers/{id}/callback", params(("id" = String, Path), Answer),
    responses((status = 303, description = "Signed in, or on to the page that asks for what is still needed")))]
async fn callback(
    State(app): AppState,
    cx: Context,
    headers: HeaderMap,
    Path(id): Path<String>,
    request: Request,
) -> Result<Response> {
    let Some(provider) = providers::find(&cx.db, &id).await? else { return not_found(&cx, &headers) };
    come_back(&app, &cx, &headers, &provider, parse_form(request.uri().query().unwrap_or_default().as_bytes())).await
}

/// Come back from a provider that posts its answer
#[utoipa::path(post, path = "/providers/{id}/callback", params(("id" = String, Path)),
    request_body(content = Answer, content_type = "application/x-www-form-urlencoded"),
    responses((status = 303, description = "As by GET")))]
async fn posted_callback(
    State(app): AppState,
    cx: Context,
    headers: HeaderMap,
    Path(id): Path<String>,
    request: Request,
) -> Result<Response> {
    let Some(provider) = providers::find(&cx.db, &id).await? else { return not_found(&cx, &headers) };
    match read_body(request.into_body(), LARGEST_BODY).await.and_then(|body| parse_form::<Answer>(&body)) {
        // A POST from another site brings no `Lax` cookie, and the GET that it is sent on to does.
        Ok(answer) if cookies::PROVIDER.read(&cx.config.site, &headers).is_none() => {
            let query = serde_urlencoded::to_string(answer).map_err(Error::internal)?;
            Ok(Redirect::to(&format!("{}?{query}", provider.link(&cx, "callback"))).into_response())
        }
        answer => come_back(&app, &cx, &headers, &provider, answer).await,
    }
}

async fn come_back(
    app: &App,
    cx: &Context,
    headers: &HeaderMap,
    provider: &Provider,
    answer: Result<Answer>,
) -> Result<Response> {
    let (browser, mut taken) = (cookies::PROVIDER.read(&cx.config.site, headers).unwrap_or_default(), None);
    let attempt = async {
        app.limits.client(cx, "providers/callback", Rank::Stranger)?;
        let answer = answer.map_err(|error| Code::ProviderFailed.because(format!("A malformed answer: {error}")))?;
        let flow = &*taken.insert(app.flows.take(cx, provider, browser, &answer).await?);
        let outsider = app.flows.redeem(cx, provider, browser, &answer).await?;
        if flow.linking.is_none() {
            return enter(cx, headers, provider, flow, Ticket::new(cx, provider, outsider)).await;
        }
        linking::link(cx, provider, flow, &outsider).await?;
        Ok(Redirect::to(&cx.config.site.link("/settings#identities-heading")).into_response())
    };
    Box::pin(attempt).await.or_else(|error| refusal(cx, provider, taken.as_ref(), error))
}

async fn enter(
    cx: &Context,
    headers: &HeaderMap,
    provider: &Provider,
    flow: &Flow,
    ticket: Ticket,
) -> Result<Response> {
    let site = &cx.config.site;
    let our_page = provider.link(cx, "continue") + &page::return_query(flow.return_to.as_deref());
    let opened = match ticket.enter(cx, provider, None).await {
        Err(error) if matches!(error.code, Code::TotpRequired | Code::MailboxRequired) => {
            let held = cookies::TICKET.set(site, &ticket.seal(cx)?, flow::LIFE);
            return Ok((held, Redirect::to(&our_page)).into_response());
        }
        other => other?,
    };
    let destination = match prompt::is_due(cx, &opened.viewer).await? {
        true => our_page,
        false => flow.return_to.clone().unwrap_or_else(|| site.link("/settings")),
    };
    let session = sign_in::cookies(cx, headers, &opened).await?;
    Ok((session, cookies::TICKET.clear(site), Redirect::to(&destination)).into_response())
}

fn ticket(cx: &Context, headers: &HeaderMap, provider: &Provider) -> Result<Ticket> {
    Ticket::open(cx, provider, cookies::TICKET.read(&cx.config.site, headers))
}

/// Asks for a mailed code or an authenticator app's, or offers a passkey to someone who needs neither.
async fn next_step(
    cx: Context,
    headers: HeaderMap,
    Path(id): Path<String>,
    Query(onward): Query<Onward>,
) -> Result<Response> {
    let Some(provider) = providers::find(&cx.db, &id).await? else { return not_found(&cx, &headers) };
    let (flow, ticket) = (onward.flow(&cx), ticket(&cx, &headers, &provider));
    let (needs, email) = match &ticket {
        Ok(ticket) => match ticket.address_to_prove(&cx, &provider).await {
            Ok(address) => address.map_or(("totp", None), |to| ("mail", Some(to))),
            Err(error) => return refusal(&cx, &provider, Some(&flow), error),
        },
        Err(_) if sessions::signed_in(&cx).await?.is_some() => ("nothing", None),
        Err(error) => return refusal(&cx, &provider, Some(&flow), error.clone()),
    };
    let (return_query, return_to) = (page::return_query(flow.return_to.as_deref()), flow.return_to);
    let values = context! { needs, email, return_to, return_query, id, name => provider.name };
    page::render(&cx, "provider.html", context! { ..values, ..Capabilities::for_page(&cx).await? })
}

/// Mail a code to the address that the provider gave
///
/// For the browser that has just come back. The answer is the same whether or not the address has an account.
#[utoipa::path(post, path = "/providers/{id}/mail", params(("id" = String, Path)), responses((status = 202, description = "Accepted")))]
async fn mail_code(cx: Context, headers: HeaderMap, Path(id): Path<String>) -> Result<StatusCode> {
    let provider = providers::get(&cx.db, &id).await?;
    ticket(&cx, &headers, &provider)?.mail_code(&cx, &provider).await.map(|()| StatusCode::ACCEPTED)
}

#[derive(Deserialize, ToSchema)]
struct FinishProvider {
    /// The mailed code, for an identity that no account has yet.
    code: Option<String>,
    /// The authenticator app's code, or a recovery code, for an account that answers `totp_required`.
    totp: Option<String>,
}

/// Finish a sign-in through a provider that needed a code
#[utoipa::path(post, path = "/providers/{id}/finish", params(("id" = String, Path)), request_body = FinishProvider,
    responses((status = 200, description = "Signed in", body = SessionAnswer)))]
async fn finish(
    cx: Context,
    headers: HeaderMap,
    Path(id): Path<String>,
    Body(request): Body<FinishProvider>,
) -> Result<Response> {
    let provider = providers::get(&cx.db, &id).await?;
    let ticket = ticket(&cx, &headers, &provider)?;
    let attempt = || Box::pin(ticket.enter(&cx, &provider, request.code.as_deref()));
    let opened = second_factor::sign_in(&cx, request.totp.as_deref(), StandIn::RecoveryCode, attempt).await?;
    Ok((cookies::TICKET.clear(&cx.config.site), sign_in::answer(&cx, &headers, opened).await?).into_response())
}
