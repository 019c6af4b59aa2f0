//! The crate's public face: the server as a part of another axum app.

use std::{fmt, sync::Arc, time::SystemTime};

use axum::{
    Router,
    extract::{FromRef, FromRequestParts},
    http::request::Parts,
    response::{IntoResponse, Response},
};
use tokio::task::JoinSet;

use crate::{
    app::{App, jobs},
    base::{
        clock::Clock,
        error::{Error, Result},
    },
    config::{Config, Source},
    context::startup::{self, Opener},
    http,
    links::operator,
};

/// A started server. Its background work, such as sending mail, runs until the last clone and router are dropped.
#[derive(Clone)]
pub struct Keyturn {
    app: Arc<App>,
    jobs: Arc<JoinSet<()>>,
}

/// Settings for a [`Keyturn`].
#[derive(Default)]
#[must_use]
pub struct Builder {
    settings: Vec<(String, String, String)>,
    environment: bool,
    clock: Option<Clock>,
}

/// Why the server could not start. The message says how to mend it.
pub struct StartError(Error);

impl Builder {
    /// Sets one setting, by its name in `keyturn.toml`.
    pub fn set(mut self, name: &str, value: impl Into<String>) -> Self {
        self.settings.push((name.to_owned(), format!("`{name}`"), value.into()));
        self
    }

    /// Also reads the `KEYTURN_` environment variables. [`set`](Self::set) wins over them.
    pub fn with_environment(self) -> Self {
        Self { environment: true, ..self }
    }

    /// For this crate's tests. Background work then runs only in `run_due_jobs`.
    #[doc(hidden)]
    pub fn clock(self, now: impl Fn() -> SystemTime + Send + Sync + 'static) -> Self {
        Self { clock: Some(Clock::new(now)), ..self }
    }

    /// Checks the settings, opens the database and brings its schema up to date.
    pub async fn start(self) -> Result<Keyturn, StartError> {
        self.open().await.map_err(StartError)
    }

    async fn open(self) -> Result<Keyturn> {
        let mut source = Source::default();
        if self.environment {
            source.add_environment()?;
        }
        source.add(self.settings)?;
        let manual = self.clock.is_some();
        let app =
            App::new(startup::open(Config::read(&source)?, self.clock.unwrap_or_default(), Opener::Server).await?)
                .await?;
        if let Some(file) = &app.core.config.apply {
            crate::apply::run(&app.own_context(), file, false).await?;
        }
        let jobs = if manual { JoinSet::new() } else { jobs::spawn(&app) };
        Ok(Keyturn { app, jobs: Arc::new(jobs) })
    }
}

impl Keyturn {
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// Every page and route. Nest it at the path of the `url` setting, and serve it with
    /// `into_make_service_with_connect_info::<SocketAddr>()` so that limits can tell clients apart.
    pub fn router<S: Clone + Send + Sync + 'static>(&self) -> Router<S> {
        http::router(&self.app).layer(axum::Extension(self.jobs.clone()))
    }

    /// A one-time link that makes the first administrator, or `None` once there is one.
    pub async fn setup_link(&self) -> Result<Option<String>, StartError> {
        Ok(operator::setup_link(&self.app.own_context()).await.map_err(StartError)?.map(|link| link.url))
    }

    #[doc(hidden)]
    pub async fn run_due_jobs(&self) -> Result<(), StartError> {
        jobs::run_once(&self.app).await.map_err(StartError)
    }
}

/// Extracts the signed-in user, in a router whose state has a [`Keyturn`].
///
/// Without a session, a browser that asked for a page is sent to sign in, and anything else gets a 401. An unsafe
/// request from an origin that is not listed gets a 403.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SignedInUser {
    pub id: String,
    pub email: Option<String>,
    pub email_verified: bool,
    pub name: Option<String>,
    pub external_id: Option<String>,
    pub groups: Vec<String>,
}

impl<S: Send + Sync> FromRequestParts<S> for SignedInUser
where
    Keyturn: FromRef<S>,
{
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Response> {
        let user =
            http::user_of_host_app(&Keyturn::from_ref(state).app, parts).await.map_err(IntoResponse::into_response)?;
        let crate::accounts::User { id, email, email_verified, name, external_id, groups, .. } = user;
        Ok(Self { id: id.to_string(), email, email_verified, name, external_id, groups })
    }
}

impl fmt::Display for StartError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The same as `Display`, since this is what `main` prints for an error.
impl fmt::Debug for StartError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for StartError {}
