//! What has not been leaving.

use super::Report;
use crate::{audit::webhooks, base::error::Result, context::Context, outbox};

pub async fn check(report: &mut Report, cx: &Context) -> Result<()> {
    if let Some(cause) = outbox::last_mail_fault(&cx.db).await? {
        let mend = "Check that the mail server lets KEYTURN_MAIL_FROM send to anyone. The mail is then sent by itself.";
        report.problem("mail", format!("Mail is waiting after a failure: {cause}"), mend);
    }
    for webhook in webhooks::all(&cx.db).await?.into_iter().filter(|webhook| webhook.disabled_at.is_some()) {
        let message = format!("The webhook at {} answered 410, and is switched off.", webhook.redacted().url);
        report.warning("webhooks", message, "Switch it on or remove it, under Delivery in the console.");
    }
    Ok(())
}
