//! Whether people could get back in.

use super::Report;
use crate::{
    accounts::{self, User},
    base::error::Result,
    config::EmailSignIn,
    context::Context,
    db::params,
    passkeys, passwords,
    recovery::protection,
};

const MOST_EXAMINED: u32 = 2000;

pub async fn check(report: &mut Report, cx: &Context) -> Result<()> {
    let (mut administrators, findings_before) = (0, report.0.len());
    for admin in accounts::administrators(&cx.db).await? {
        administrators += usize::from(!passkeys::usable_by(&cx.db, cx, admin.id).await?.is_empty());
    }
    if administrators == 0 {
        report.warning(
            "recovery",
            "No administrator has a passkey.",
            "Open the set-up link that the server prints, or run `keyturn invite EMAIL --admin`.",
        );
    }

    let sql =
        format!("SELECT {} FROM users WHERE protection = 'high' AND NOT disabled LIMIT {MOST_EXAMINED}", User::COLUMNS);
    let mut stranded = Vec::new();
    for user in cx.db.scan::<User>(&sql, params![]).await? {
        if !protection::overview(cx, &user).await?.enough_for_high {
            stranded.push(user.label());
        }
    }
    if let Some(first) = stranded.first() {
        let message = format!(
            "High-protection accounts that only an operator could recover: {} (such as {first}).",
            stranded.len()
        );
        report.warning(
            "recovery",
            message,
            "Have each set up two proofs in settings, such as a verified address and recovery codes.",
        );
    }

    // An app that keeps its own users can always enrol them again.
    let sql = "SELECT count(*) FROM users WHERE protection = 'standard' AND NOT disabled
               AND (external_id IS NULL OR imported_at IS NOT NULL)
               AND NOT (email_verified AND $1 AND ($2 OR password_hash IS NULL))
               AND NOT EXISTS (SELECT 1 FROM recovery_codes WHERE user_id = users.id)";
    let by_email = cx.config.mail.sign_in;
    let counts: Vec<i64> = cx.db.scan(sql, params![by_email != EmailSignIn::Off, by_email == EmailSignIn::On]).await?;
    if let Some(count) = counts.first().filter(|count| **count > 0) {
        let message = format!("Standard accounts with neither recovery by email nor recovery codes: {count}.");
        report.warning(
            "recovery",
            message,
            "Switch email sign-in on and have them verify their addresses, or have them make recovery codes.",
        );
    }
    if report.0.len() == findings_before {
        report.ok("recovery", "Every account has a way to recover.");
    }

    let sql = "SELECT count(*) FROM users WHERE password_hash = $1 AND NOT disabled";
    let counts: Vec<i64> = cx.db.scan(sql, params![passwords::ELSEWHERE]).await?;
    if let Some(count) = counts.first().filter(|count| **count > 0) {
        let message = format!("Accounts whose password only the old system can check: {count}.");
        match cx.config.password_check {
            Some(_) => report.ok("passwords", message),
            None => report.warning("passwords", message, "Set KEYTURN_PASSWORD_CHECK_URL, or they cannot use it."),
        }
    }
    Ok(())
}
