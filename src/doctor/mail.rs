//! Whether mail can leave.

use super::Report;
use crate::{
    config::{Config, Delivery},
    mail::{Email, Mailer},
};

pub async fn check(report: &mut Report, config: &Config, offline: bool, test_mail: Option<Email>) {
    let set_it = "Set KEYTURN_SMTP_URL and KEYTURN_MAIL_FROM.";
    match config.mail.delivery {
        Delivery::Off | Delivery::Files if test_mail.is_some() => {
            report.problem("mail", "There is no mail server to test.", set_it)
        }
        Delivery::Off => report.warning(
            "mail",
            "Mail is off: nobody can sign in by email, or is warned of a new passkey or a recovery.",
            set_it,
        ),
        Delivery::Files => report.ok("mail", "Mail is saved in the data folder and shown in the terminal."),
        Delivery::Smtp { .. } if offline => {}
        Delivery::Smtp { .. } => {
            let attempt = async {
                Mailer::new(config).map_err(|error| error.to_string())?.try_out(config, test_mail.as_ref()).await
            };
            match (attempt.await, test_mail) {
                (Ok(()), Some(to)) => report.ok("mail", format!("The mail server took a mail for {}.", to.address)),
                (Ok(()), None) => report
                    .ok("mail", "The mail server accepts a connection and the sender. --test-mail EMAIL sends a mail."),
                (Err(cause), _) => {
                    let mend = "Check the host, port, scheme and password in KEYTURN_SMTP_URL, and that the server may send for KEYTURN_MAIL_FROM.";
                    report.problem("mail", format!("The mail server failed: {cause}"), mend);
                }
            }
        }
    }
}
