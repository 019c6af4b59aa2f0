//! The database, its migrations and its clock, and the master secret.

use std::{sync::Arc, time::Duration};

use super::Report;
use crate::{
    base::{
        clock::{Clock, Time},
        error::Result,
        keys::Keys,
    },
    config::Config,
    context::{
        Context, Core, secret,
        startup::{self, Opener},
    },
    db::Db,
    passkeys,
};

const TOLERABLE_SKEW: Duration = Duration::from_secs(5);

/// Gives a context if the database is fit to be read further.
pub async fn check(report: &mut Report, config: Config) -> Option<Context> {
    if startup::lacks_database(&config) {
        let message = format!("There is no database in {} yet.", config.data.display());
        report.warning("database", message, "Start the server to make one, or set KEYTURN_DATA to where it is.");
        return None;
    }
    let db = check_database(report, &config).await.inspect_err(|error| {
        report.problem(
            "database",
            error,
            "Check KEYTURN_DATABASE_URL or KEYTURN_DATA, and that this version of Keyturn may use it.",
        );
    });
    let db = db.ok().flatten()?;
    let keys = check_secret(report, &config, &db).await?;
    let cx = Context::acting_as(&Arc::new(Core { config, db, keys, clock: Clock::default() }), "command line");
    if let Ok(Some(old)) = passkeys::rp_id::unconfirmed_change(&cx).await {
        let message = format!("The passkeys were made for {old}, and will not work on {}.", cx.config.site.rp_id);
        report.problem(
            "rp-id",
            message,
            "Set KEYTURN_URL and KEYTURN_RP_ID as they were, or confirm with KEYTURN_CONFIRM_RP_ID.",
        );
    }
    Some(cx)
}

async fn check_database(report: &mut Report, config: &Config) -> Result<Option<Db>> {
    let db = startup::connect(config, Opener::Command)?;
    let (kind, pending) = (db.engine(), db.pending_migrations().await?);
    if pending > 0 {
        report.warning(
            "database",
            format!("{kind} lacks {pending} migrations."),
            "Back it up, then start the server or run `keyturn upgrade`.",
        );
        return Ok(None);
    }
    report.ok("database", format!("{kind} answers, and has every migration."));
    let before = Clock::default().now();
    if let Some(server) = db.server().await? {
        check_skew(report, before, server.clock, Clock::default().now());
        if server.is_open_to_anon {
            report.problem(
                "database",
                "The role `anon` may use Keyturn's tables, so on Supabase anyone with the project's public key can.",
                "Revoke its rights to them, or move them to a schema of their own.",
            );
        }
        if !server.is_durable {
            report.warning(
                "database",
                "PostgreSQL answers before a commit is on disk, so a crash could undo a revocation.",
                "Set fsync and synchronous_commit to on.",
            );
        }
    } else {
        report.ok("clock", "SQLite shares this machine's clock.");
    }
    Ok(Some(db))
}

/// `theirs` was read between `before` and `after`.
fn check_skew(report: &mut Report, before: Time, theirs: Time, after: Time) {
    match before.since(theirs).max(theirs.since(after)) {
        skew if skew <= TOLERABLE_SKEW => report.ok("clock", "This machine's clock agrees with the database's."),
        skew => {
            let message = format!(
                "This machine's clock and the database's are {} seconds apart. Tokens, links and delays depend on it.",
                skew.as_secs()
            );
            report.problem("clock", message, "Run a time service such as chrony on every machine.");
        }
    }
}

async fn check_secret(report: &mut Report, config: &Config, db: &Db) -> Option<Keys> {
    let keys = async { secret::check(config, db, &secret::known(config)?.unwrap_or_default()).await };
    let keys = keys
        .await
        .inspect_err(|error| report.problem("secret", error, "Use the secret that was backed up with this database."))
        .ok()?;
    let file = config.data.join(secret::SECRET_FILE);
    match (&config.secret, db.is_shared()) {
        (None, _) if !crate::base::private_files::is_private(&file) => {
            report.problem(
                "secret",
                format!("Other users of this machine can read {}.", file.display()),
                format!("Run chmod 600 {}", file.display()),
            );
        }
        (None, true) => report.warning(
            "secret",
            "The secret was generated on this machine, and other nodes will not have it.",
            format!("Set KEYTURN_SECRET on every node to the content of {}.", file.display()),
        ),
        _ => report.ok("secret", "The master secret is this database's."),
    }
    Some(keys)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::doctor::Status;

    #[test]
    fn skew_counts_in_both_directions_and_a_slow_answer_is_not_skew() {
        for (theirs, status) in
            [(0, Status::Problem), (6000, Status::Ok), (25_000, Status::Ok), (36_000, Status::Problem)]
        {
            let mut report = Report::default();
            check_skew(&mut report, Time(10_000), Time(theirs), Time(30_000));
            assert_eq!(report.0[0].status, status, "{theirs}");
        }
    }
}
