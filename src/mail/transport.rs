//! Sends mail over SMTP, or saves it for a developer to read.

use std::{io::Write, path::Path, time::Duration};

use lettre::{
    AsyncSmtpTransport, AsyncTransport, Tokio1Executor,
    transport::smtp::{
        authentication::Credentials,
        client::{Certificate, Tls, TlsParameters},
        extension::ClientId,
    },
};
use percent_encoding::percent_decode_str;
use url::Url;

use super::{
    Email, Envelope, Mail, SEALED_AS,
    compose::{Composed, compose},
};
use crate::{
    base::{
        error::{Error, Result, with_sources},
        private_files,
    },
    config::{Config, Delivery},
    context::Context,
    outbox::{self, Failure},
};

pub struct Mailer {
    smtp: Option<AsyncSmtpTransport<Tokio1Executor>>,
}

impl Mailer {
    pub fn new(config: &Config) -> Result<Self> {
        let Delivery::Smtp { url, root_certificate } = &config.mail.delivery else { return Ok(Self { smtp: None }) };
        smtp(url, root_certificate.as_deref(), &config.site.rp_id).map(|smtp| Self { smtp: Some(smtp) })
    }

    pub async fn deliver_due(&self, cx: &Context) -> Result<()> {
        if !cx.config.mail.works() {
            return Ok(());
        }
        let send_sealed = |sealed: Vec<u8>| async move {
            // It passes: after a change of the master secret, another node has the new one.
            let envelope =
                cx.keys.open_json(SEALED_AS, &sealed).map_err(|error| Failure::Passing(error.to_string()))?;
            self.send(&cx.config, envelope).await
        };
        outbox::deliver_due(cx, None, send_sealed).await
    }

    /// Connects and logs in, and with an address sends a mail to it at once.
    pub async fn try_out(&self, config: &Config, to: Option<&Email>) -> Result<(), String> {
        let attempt = async {
            match (to, &self.smtp) {
                (Some(to), _) => {
                    let mail = Mail::new("test").with("site", &config.site.name);
                    self.send(config, Envelope::new(&to.address, None, mail))
                        .await
                        .map_err(|(Failure::Passing(cause) | Failure::Final(cause))| cause)
                }
                (None, Some(smtp)) => smtp.test_connection().await.map(drop).map_err(|error| with_sources(&error)),
                (None, None) => Ok(()),
            }
        };
        tokio::time::timeout(Duration::from_secs(15), attempt).await.unwrap_or_else(|_| Err("no answer in time".into()))
    }

    async fn send(&self, config: &Config, envelope: Envelope) -> Result<(), Failure> {
        let composed = compose(config, &envelope).map_err(|error| Failure::Final(error.to_string()))?;
        let Some(smtp) = &self.smtp else {
            return save(config, &envelope, &composed).map_err(|error| Failure::Passing(error.to_string()));
        };
        smtp.send(composed.message).await.map(drop).map_err(|error| {
            // 55x refuses this recipient or message. Other 5xx, such as a wrong password, are the operator's to mend.
            let refused = error.status().is_some_and(|code| code.to_string().starts_with("55"));
            if refused { Failure::Final(with_sources(&error)) } else { Failure::Passing(with_sources(&error)) }
        })
    }
}

fn smtp(url: &Url, root_certificate: Option<&Path>, own_name: &str) -> Result<AsyncSmtpTransport<Tokio1Executor>> {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    let loopback = host == "localhost" || host.parse::<std::net::IpAddr>().is_ok_and(|ip| ip.is_loopback());
    // STARTTLS is never merely attempted: whoever is on the path could strip the offer.
    let (tls, usual_port) = match (url.scheme(), url.query()) {
        ("smtps", _) => (Tls::Wrapper(tls(host, root_certificate)?), 465),
        (_, Some("tls=off")) => (Tls::None, 25),
        (_, None) if loopback => (Tls::None, 25),
        _ => (Tls::Required(tls(host, root_certificate)?), 587),
    };
    let mut builder = AsyncSmtpTransport::<Tokio1Executor>::builder_dangerous(host)
        .tls(tls)
        .port(url.port().unwrap_or(usual_port))
        .hello_name(ClientId::Domain(own_name.to_owned()))
        .timeout(Some(Duration::from_secs(10)));
    if let Some(password) = url.password() {
        let [user, password] = [url.username(), password].map(|part| percent_decode_str(part).decode_utf8_lossy());
        builder = builder.credentials(Credentials::new(user.into(), password.into()));
    }
    Ok(builder.build())
}

fn tls(host: &str, root_certificate: Option<&Path>) -> Result<TlsParameters> {
    let mut builder = TlsParameters::builder(host.to_owned());
    if let Some(path) = root_certificate {
        let pem = std::fs::read(path).map_err(|error| error.to_string());
        let certificate = pem.and_then(|pem| Certificate::from_pem(&pem).map_err(|_| "it is not PEM".to_owned()));
        let unusable = |cause| Error::invalid(format!("KEYTURN_SMTP_CA: cannot use {}: {cause}.", path.display()));
        builder = builder.add_root_certificate(certificate.map_err(unusable)?);
    }
    builder.build().map_err(Error::internal)
}

fn save(config: &Config, envelope: &Envelope, composed: &Composed) -> std::io::Result<()> {
    let path = config.data.join("mail").join(format!("{}.eml", envelope.id));
    // Renamed into place, so that whoever watches the folder never reads half a mail.
    let draft = path.with_extension("part");
    std::fs::remove_file(&draft).ok();
    private_files::create(&draft)?.write_all(&composed.message.formatted())?;
    std::fs::rename(&draft, &path)?;
    let Composed { subject, text, .. } = composed;
    crate::base::terminal::say(format_args!(
        "\n--- Mail to {} ({})\n{subject}\n\n{text}\n---\n",
        envelope.to,
        path.display()
    ));
    Ok(())
}
