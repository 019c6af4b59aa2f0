//! Everything that a running server holds.

pub mod jobs;
pub mod metrics;
mod sweep;

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use crate::{
    app::metrics::Metrics,
    base::error::Result,
    context::{Context, Core, secret},
    db::presence,
    health::reports::Reports,
    limits::rates::Limits,
    mail::Mailer,
    passkeys::{self, Ceremonies},
    passwords::Hashers,
    providers::flow::Flows,
    sessions::binding::Refreshes,
};

pub struct App {
    pub core: Arc<Core>,
    pub ceremonies: Ceremonies,
    pub flows: Flows,
    pub refreshes: Refreshes,
    pub reports: Reports,
    pub hashers: Hashers,
    pub limits: Limits,
    pub mailer: Mailer,
    pub metrics: Metrics,
    has_old_secret: AtomicBool,
    _announcement: Option<std::fs::File>,
}

impl App {
    pub async fn new(core: Arc<Core>) -> Result<Arc<Self>> {
        let app = Self {
            ceremonies: Ceremonies::default(),
            flows: Flows::default(),
            refreshes: Refreshes::default(),
            reports: Reports::default(),
            hashers: Hashers::default(),
            limits: Limits::new(&core.config, &core.clock),
            mailer: Mailer::new(&core.config)?,
            metrics: Metrics::default(),
            has_old_secret: false.into(),
            _announcement: presence::announce_in(&core.config.data),
            core,
        };
        passkeys::rp_id::check(&app.own_context()).await?;
        Ok(Arc::new(app))
    }

    /// Looks whether the master secret has been changed under this server.
    pub async fn watch_secret(&self) -> Result<()> {
        let is_present = secret::is_present(&self.core.db, &self.core.keys).await?;
        self.has_old_secret.store(!is_present, Ordering::Relaxed);
        self.check_secret()
    }

    /// With an old secret, which may have leaked, the server must do nothing.
    pub fn check_secret(&self) -> Result<()> {
        if self.has_old_secret.load(Ordering::Relaxed) { Err(secret::superseded()) } else { Ok(()) }
    }

    pub async fn store_reports(&self) -> Result<()> {
        self.reports.store(&self.own_context(), |case, count| self.metrics.count_reports(case, count)).await
    }

    /// For what the server does by itself.
    pub fn own_context(&self) -> Context {
        Context::acting_as(&self.core, "server")
    }
}
