//! Work that no request waits for. Every node runs all of it; the database keeps them from doing a thing twice.

use std::{sync::Arc, time::Duration};

use tokio::task::JoinSet;

use crate::{
    adoption::census,
    app::{App, sweep},
    audit::webhooks,
    base::{clock::MINUTE, error::Result},
    db::presence,
    mail::{LANES, Lane},
    oidc::backchannel,
    recovery,
    tokens::signing,
};

#[derive(Clone, Copy, Debug)]
enum Job {
    Secret,
    Heartbeat,
    IdentityChecks,
    RecoveryCases,
    Mail(Lane),
    Webhooks,
    Logouts,
    Reports,
    Housekeeping,
}

/// Those that queue messages come before those that deliver them.
fn all() -> impl Iterator<Item = Job> {
    let first = [Job::Secret, Job::Heartbeat, Job::IdentityChecks, Job::RecoveryCases];
    first.into_iter().chain(LANES.map(Job::Mail)).chain([Job::Webhooks, Job::Logouts, Job::Reports, Job::Housekeeping])
}

impl Job {
    async fn run(self, app: &App) -> Result<()> {
        let cx = &app.own_context();
        match self {
            Self::Secret => app.watch_secret().await,
            Self::Heartbeat => presence::announce_to(&cx.db).await,
            _ if app.check_secret().is_err() => Ok(()),
            Self::IdentityChecks => recovery::identity::poll_due(cx).await,
            Self::RecoveryCases => recovery::cases::advance_due(cx).await,
            Self::Mail(lane) => app.mailer.deliver_due(cx, lane).await,
            Self::Webhooks => webhooks::deliver_due(cx).await,
            Self::Logouts => backchannel::deliver_due(cx).await,
            Self::Reports => app.store_reports().await,
            Self::Housekeeping => {
                app.limits.forget_idle();
                sweep::run(cx).await?;
                census::refresh_if_due(cx).await
            }
        }
    }

    async fn repeat(self, app: Arc<App>) {
        loop {
            // Taken before the run, so that work queued during it is not missed.
            let queued = app.core.db.work_queued();
            let failed = self.run(&app).await.inspect_err(|error| tracing::warn!(job = ?self, %error, "a job failed"));
            match self {
                Self::Housekeeping => tokio::time::sleep(MINUTE).await,
                Self::Secret | Self::Heartbeat | Self::Reports if failed.is_ok() => {
                    tokio::time::sleep(Duration::from_secs(1)).await
                }
                _ if failed.is_err() => tokio::time::sleep(Duration::from_secs(2)).await,
                _ => drop(tokio::time::timeout(Duration::from_secs(1), queued).await),
            }
        }
    }
}

/// Each job has a task of its own, so that a mail server that hangs holds up nothing else. They stop with the set.
pub fn spawn(app: &Arc<App>) -> JoinSet<()> {
    let mut jobs: JoinSet<()> = all().map(|job| job.repeat(app.clone())).collect();
    // An RSA key can take seconds to make, which is longer than apps wait for the key set.
    let cx = app.own_context();
    jobs.spawn(async move { drop(signing::key_set(&cx).await) });
    jobs
}

pub async fn run_once(app: &App) -> Result<()> {
    for job in all() {
        job.run(app).await?;
    }
    Ok(())
}
