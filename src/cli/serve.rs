use tokio::net::TcpListener;

use super::{Ending, Settings, apply, logging, signals};
use crate::{
    accounts,
    app::{App, jobs},
    base::{
        clock::Clock,
        error::{Code, Result},
        terminal::say,
    },
    context::{Context, startup},
    http,
    links::operator,
    passkeys,
};

pub async fn run(settings: &Settings) -> Result<Ending> {
    let config = settings.config()?;
    logging::start(&config);
    let (address, stop) = (config.listen, signals::stop()?);
    let app = App::new(startup::open(config, Clock::default(), startup::Opener::Server).await?).await?;
    let listener = TcpListener::bind(address).await.map_err(|error| {
        Code::Unavailable.because(format!("Cannot listen on {address}: {error}. Choose another with KEYTURN_LISTEN."))
    })?;
    if let Some(file) = &app.core.config.apply {
        apply::aloud(&app.own_context(), file, false).await?;
    }
    greet(&app.own_context()).await?;

    let mut jobs = jobs::spawn(&app);
    http::server::serve(listener, http::standalone(&app), app.core.config.database_connections, stop).await;
    let _no_more_mail = app.mailer.finish().await;
    app.store_reports().await.inspect_err(|error| tracing::warn!(%error, "could not store the last reports")).ok();
    jobs.abort_all();
    tracing::info!("stopped");
    Ok(Ending::Success)
}

/// On standard output, apart from the log, since the set-up link is a secret.
async fn greet(cx: &Context) -> Result<()> {
    let (site, listen) = (&cx.config.site, cx.config.listen);
    let database = cx.db.engine();
    tracing::info!(%listen, url = site.url, rp_id = site.rp_id, database, version = env!("CARGO_PKG_VERSION"), "listening");
    let left_behind = cx.config.data.join(startup::DATABASE_FILE);
    if cx.db.is_shared() && left_behind.exists() && accounts::newest(&cx.db, true, None, 1).await?.is_empty() {
        let file = left_behind.display();
        tracing::warn!(%file, "PostgreSQL has no accounts, and this SQLite database is not used; `keyturn restore` moves its backup");
    }
    say(format_args!("Keyturn is at {}", site.url));
    if let Some(link) = operator::setup_link(cx).await? {
        say(format_args!("\nOpen this link within a day to make the first administrator:\n\n    {}\n", link.url));
        return Ok(());
    }
    for admin in accounts::administrators(&cx.db).await? {
        if !passkeys::usable_by(&cx.db, cx, admin.id).await?.is_empty() {
            return Ok(());
        }
    }
    say("No administrator has a passkey that works here. `keyturn recover EMAIL` prints a link to add one.");
    Ok(())
}
