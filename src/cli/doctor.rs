use serde_json::json;

use super::{Ending, Settings, say_json};
use crate::{
    base::{error::Result, terminal::say},
    doctor::{self, Report, Status},
    mail::Email,
};

#[derive(clap::Args)]
pub struct Args {
    /// Also send a mail to this address
    #[arg(long, value_name = "EMAIL", conflicts_with = "offline")]
    test_mail: Option<String>,
    /// Call neither the public address nor the mail server
    #[arg(long)]
    offline: bool,
    #[arg(long)]
    json: bool,
}

pub async fn run(settings: &Settings, args: Args) -> Result<Ending> {
    let test_mail = Email::parse_optional(args.test_mail.as_deref())?;
    let Report(findings) = doctor::examine(settings.config(), args.offline, test_mail).await;
    let ok = findings.iter().all(|finding| finding.status != Status::Problem);
    if args.json {
        say_json(&json!({ "ok": ok, "findings": findings }))?;
    } else {
        for finding in &findings {
            say(format_args!("{:<8} {:<11} {}", finding.status, finding.check, finding.message));
            finding.mend.iter().for_each(|mend| say(format_args!("{:<21}To mend: {mend}", "")));
        }
    }
    Ok(if ok { Ending::Success } else { Ending::Finding })
}
