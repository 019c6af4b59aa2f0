//! Everything that a running server holds.

use std::sync::Arc;

use crate::{
    context::{Context, Core},
    error::Result,
    limits::Limits,
    mail::Mailer,
    metrics::Metrics,
    passkeys::{self, Ceremonies},
    passwords::Hashers,
};

pub struct App {
    pub core: Arc<Core>,
    pub ceremonies: Ceremonies,
    pub hashers: Hashers,
    pub limits: Limits,
    pub mailer: Mailer,
    pub metrics: Metrics,
}

impl App {
    pub async fn new(core: Arc<Core>) -> Result<Arc<Self>> {
        let app = Self {
            ceremonies: Ceremonies::default(),
            hashers: Hashers::default(),
            limits: Limits::new(&core.config, &core.clock),
            mailer: Mailer::new(&core.config)?,
            metrics: Metrics::default(),
            core,
        };
        passkeys::rp_id::check(&app.own_context()).await?;
        Ok(Arc::new(app))
    }

    /// For what the server does by itself.
    pub fn own_context(&self) -> Context {
        Context::acting_as(&self.core, "server")
    }
}
