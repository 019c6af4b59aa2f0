//! Examines an installation, changes nothing, and says how to mend what it finds.

mod accounts;
mod apps;
mod delivery;
mod identity;
mod mail;
mod providers;
pub mod served;
mod site;
mod storage;

use serde::Serialize;

use crate::{base::error::Result, config::Config, context::Context, db::text_enum, mail::Email};

text_enum! {
    pub enum Status {
        Ok = "ok",
        /// Works, but perhaps not as meant; or could not be checked.
        Warning = "warning",
        Problem = "problem",
    }
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct Finding {
    pub check: &'static str,
    pub status: Status,
    pub message: String,
    pub mend: Option<String>,
}

#[derive(Default)]
pub struct Report(pub Vec<Finding>);

impl Report {
    fn ok(&mut self, check: &'static str, message: impl ToString) {
        self.0.push(Finding { check, status: Status::Ok, message: message.to_string(), mend: None });
    }

    fn warning(&mut self, check: &'static str, message: impl ToString, mend: impl ToString) {
        self.0.push(Finding {
            check,
            status: Status::Warning,
            message: message.to_string(),
            mend: Some(mend.to_string()),
        });
    }

    fn problem(&mut self, check: &'static str, message: impl ToString, mend: impl ToString) {
        self.0.push(Finding {
            check,
            status: Status::Problem,
            message: message.to_string(),
            mend: Some(mend.to_string()),
        });
    }
}

pub async fn examine(config: Result<Config>, offline: bool, test_mail: Option<Email>) -> Report {
    let mut report = Report::default();
    let config = match config {
        Ok(config) => config,
        Err(error) => {
            report.problem("settings", error, "Correct that setting, and run this again for the other checks.");
            return report;
        }
    };
    site::check(&mut report, &config);
    identity::check(&mut report, &config);
    mail::check(&mut report, &config, offline, test_mail).await;
    if !offline {
        served::check(&mut report, &config).await;
    }
    if let Some(cx) = storage::check(&mut report, config).await
        && let Err(error) = check_data(&mut report, &cx, offline).await
    {
        report.problem("recovery", format!("The accounts could not be read: {error}"), "See the database's own log.");
    }
    report
}

async fn check_data(report: &mut Report, cx: &Context, offline: bool) -> Result<()> {
    accounts::check(report, cx)
        .await
        .and(apps::check(report, cx).await)
        .and(delivery::check(report, cx).await)
        .and(providers::check(report, cx, offline).await)
}

/// What a running server can tell of itself, with no call to another.
pub async fn examine_from_within(cx: &Context) -> Result<Report> {
    let mut report = Report::default();
    site::check(&mut report, &cx.config);
    identity::check(&mut report, &cx.config);
    mail::check(&mut report, &cx.config, true, None).await;
    check_data(&mut report, cx, true).await.map(|()| report)
}
