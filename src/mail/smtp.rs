//! One conversation with the mail server, step by step, since the step tells whose fault a refusal is.

use std::{path::Path, time::Duration};

use lettre::{
    Address, Message,
    transport::smtp::{
        self,
        authentication::{Credentials, DEFAULT_MECHANISMS},
        client::{AsyncSmtpConnection, Certificate, TlsParameters},
        commands::{Data, Mail, Rcpt},
        extension::{ClientId, Extension, MailBodyParameter, MailParameter},
    },
};
use percent_encoding::percent_decode_str;
use url::Url;

use crate::base::{
    clock::MINUTE,
    error::{Error, Result, with_sources},
    pem,
};

/// For each of the host's addresses.
const WAIT_TO_CONNECT: Duration = Duration::from_secs(10);
const WAIT_FOR_ANSWER: Duration = MINUTE.saturating_mul(2);
/// As RFC 5321 asks. By then the server may have the message, so giving up sooner sends it twice.
const WAIT_FOR_ACKNOWLEDGEMENT: Duration = MINUTE.saturating_mul(10);

pub struct Server {
    host: String,
    port: u16,
    security: Security,
    login: Option<Credentials>,
    own_name: ClientId,
}

enum Security {
    None,
    StartTls(TlsParameters),
    Implicit(TlsParameters),
}

pub struct Refusal {
    pub cause: String,
    status: Option<u16>,
    is_of_recipient: bool,
}

impl Refusal {
    fn because(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), status: None, is_of_recipient: false }
    }

    pub fn asks_to_come_later(&self) -> bool {
        self.status.is_some_and(|status| status < 500)
    }

    /// Only a recipient that does not exist is. Servers also wait until that step to refuse a sender, to relay or to go
    /// over a quota, all of which the operator can mend.
    pub fn is_final(&self) -> bool {
        let words: Vec<_> = self.cause.split_whitespace().filter(|word| !word.contains('@')).collect();
        let cause = words.join(" ").to_lowercase();
        let says = |signs: &[&str]| signs.iter().any(|sign| cause.contains(sign));
        let is_unknown = says(&["5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.2.1"])
            || says(&["user unknown", "unknown user", "no such", "mailbox unavailable", "does not exist"]);
        self.is_of_recipient && self.status >= Some(500) && is_unknown && !says(&["5.7.", "sender", "relay"])
    }
}

async fn answer<T>(wait: Duration, step: impl Future<Output = Result<T, smtp::Error>>) -> Result<T, Refusal> {
    let outcome = tokio::time::timeout(wait, step).await.map_err(|_| Refusal::because("no answer in time"))?;
    outcome.map_err(|error| Refusal { status: error.status().map(u16::from), ..Refusal::because(with_sources(&error)) })
}

impl Server {
    pub fn new(url: &Url, roots: Option<&Path>, own_name: &str) -> Result<Self> {
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let loopback = host == "localhost" || host.parse::<std::net::IpAddr>().is_ok_and(|ip| ip.is_loopback());
        // STARTTLS is never merely attempted: whoever is on the path could strip the offer.
        let (security, usual_port) = match (url.scheme(), url.query()) {
            ("smtps", _) => (Security::Implicit(tls(host, roots)?), 465),
            (_, Some("tls=off")) => (Security::None, 25),
            (_, None) if loopback => (Security::None, 25),
            _ => (Security::StartTls(tls(host, roots)?), 587),
        };
        let decoded = |part| percent_decode_str(part).decode_utf8_lossy().into_owned();
        let login = url.password().map(|password| Credentials::new(decoded(url.username()), decoded(password)));
        let (port, own_name) = (url.port().unwrap_or(usual_port), ClientId::Domain(own_name.to_owned()));
        Ok(Self { host: host.to_owned(), port, security, login, own_name })
    }

    pub async fn connect(&self) -> Result<Conversation, Refusal> {
        let greet = async {
            let implicit = if let Security::Implicit(tls) = &self.security { Some(tls.clone()) } else { None };
            let (place, wait) = ((&*self.host, self.port), Some(WAIT_TO_CONNECT));
            let mut connection =
                AsyncSmtpConnection::connect_tokio1(place, wait, &self.own_name, implicit, None).await?;
            if let Security::StartTls(tls) = &self.security {
                connection.starttls(tls.clone(), &self.own_name).await?;
            }
            if let Some(login) = &self.login {
                connection.auth(DEFAULT_MECHANISMS, login).await?;
            }
            Ok(Conversation(connection))
        };
        answer(WAIT_FOR_ANSWER, greet).await
    }
}

fn tls(host: &str, roots: Option<&Path>) -> Result<TlsParameters> {
    let mut builder = TlsParameters::builder(host.to_owned());
    if let Some(path) = roots {
        let unusable = |mend| Error::invalid(format!("KEYTURN_SMTP_CA ({}) is not usable: {mend}.", path.display()));
        for root in pem::certificates(path).map_err(unusable)? {
            builder = builder.add_root_certificate(Certificate::from_pem(&root).map_err(Error::internal)?);
        }
    }
    builder.build().map_err(Error::internal)
}

/// After a refusal it must not be used again.
pub struct Conversation(AsyncSmtpConnection);

impl Conversation {
    /// Nothing has been sent if this fails.
    pub async fn begin_mail(&mut self, from: Option<&Address>, is_ascii: bool) -> Result<(), Refusal> {
        let mut options = Vec::new();
        if !is_ascii {
            if !self.0.server_info().supports_feature(Extension::SmtpUtfEight) {
                return Err(Refusal::because(
                    "an address is not ASCII before its @, and the mail server lacks SMTPUTF8",
                ));
            }
            options = vec![MailParameter::SmtpUtfEight, MailParameter::Body(MailBodyParameter::EightBitMime)];
        }
        answer(WAIT_FOR_ANSWER, self.0.command(Mail::new(from.cloned(), options))).await.map(drop)
    }

    pub async fn finish_mail(&mut self, message: &Message) -> Result<(), Refusal> {
        for to in message.envelope().to() {
            let accepted = answer(WAIT_FOR_ANSWER, self.0.command(Rcpt::new(to.clone(), Vec::new()))).await;
            accepted.map_err(|refusal| Refusal { is_of_recipient: true, ..refusal })?;
        }
        answer(WAIT_FOR_ANSWER, self.0.command(Data)).await?;
        answer(WAIT_FOR_ACKNOWLEDGEMENT, self.0.message(&message.formatted())).await.map(drop)
    }

    pub async fn end(mut self) {
        answer(Duration::from_secs(1), self.0.quit()).await.ok();
    }
}
