//! Turns a queued mail into a message with a text and an HTML part.

use lettre::{
    Address, Message,
    message::{
        Body, Mailbox, MultiPart, SinglePart,
        header::{ContentTransferEncoding, HeaderName, HeaderValue},
    },
};
use minijinja::context;

use super::Envelope;
use crate::{
    base::error::{Error, Result},
    config::Config,
};

pub struct Composed {
    pub subject: String,
    pub text: String,
    pub message: Message,
}

pub fn compose(config: &Config, Envelope { id, to, language, mail }: &Envelope) -> Result<Composed> {
    let part = |name: &str| config.words.message(language, &format!("mail-{}-{name}", mail.topic), &mail.variables);
    let required = |name| part(name).ok_or_else(|| Error::internal(format!("mail `{}` has no {name}", mail.topic)));
    let (subject, body) = (required("subject")?, required("body")?);
    let paragraphs: Vec<String> = body.split("\n\n").map(|paragraph| paragraph.replace('\n', " ")).collect();
    let secure = || config.words.message(language, "mail-warning-action", &mail.variables);
    let action = mail.link.as_ref().and_then(|_| part("action").or_else(secure));
    let values = context! { subject, paragraphs, action, link => mail.link, code => mail.code, note => part("note") };
    let text = config.render("mail/message.txt", language, &values)?;
    let html = config.render("mail/message.html", language, &values)?;

    let message = Message::builder()
        .from(Mailbox::new(config.mail.from.name.clone(), with_ascii_domain(config.mail.from.email.as_ref())?))
        .to(Mailbox::new(None, with_ascii_domain(to)?))
        .subject(&subject)
        // The same on every attempt, so that a mailbox can drop a repeat.
        .message_id(Some(format!("<{id}@{}>", config.site.rp_id)))
        .raw_header(HeaderValue::new(HeaderName::new_from_ascii_str("Auto-Submitted"), "auto-generated".into()))
        .multipart(MultiPart::alternative().singlepart(text_part(&text)).singlepart(SinglePart::html(html)))
        .map_err(Error::internal)?;
    Ok(Composed { subject, text, message })
}

/// As punycode, which names the same mailbox and needs no SMTPUTF8.
fn with_ascii_domain(address: &str) -> Result<Address> {
    let address: Address = address.parse().map_err(Error::internal)?;
    if address.domain().is_ascii() {
        return Ok(address);
    }
    let domain = url::Host::parse(address.domain()).map_err(Error::internal)?;
    Address::new(address.user(), domain.to_string()).map_err(Error::internal)
}

/// Left unencoded where SMTP allows, so that a link can be copied out of a saved file.
fn text_part(text: &str) -> SinglePart {
    if text.is_ascii() && text.lines().all(|line| line.len() < 998) {
        let lines = text.replace('\n', "\r\n").into_bytes();
        return SinglePart::plain(Body::dangerous_pre_encoded(lines, ContentTransferEncoding::SevenBit));
    }
    SinglePart::plain(text.to_owned())
}
