//! Email addresses, and the one form in which they are compared.

use unicode_normalization::UnicodeNormalization;

use crate::{
    base::{
        error::{Error, Result},
        text,
    },
    db::Tx,
};

#[derive(Clone, Debug)]
pub struct Email {
    /// Mail goes here. As it was given, but for spellings that only pass for another, such as U+212A for `K`.
    pub address: String,
    /// The same for every capitalisation. Accounts, links and limits are found by this.
    pub key: String,
}

impl Email {
    pub fn parse(given: &str) -> Result<Self> {
        let invalid = || Error::invalid("`email` is not an email address.");
        let address: String = text::line("email", given, 254)?.nfc().collect();
        // Quoted names and address literals are legal, but parsers disagree on where such mail should go.
        if address.contains(|c: char| c.is_whitespace() || "\"[]".contains(c)) {
            return Err(invalid());
        }
        let parsed: lettre::Address = address.parse().map_err(|_| invalid())?;
        let Ok(url::Host::Domain(domain)) = url::Host::parse(parsed.domain()) else { return Err(invalid()) };
        let name: String = parsed.user().to_lowercase().nfc().collect();
        let address = if parsed.domain().contains('%') { format!("{}@{domain}", parsed.user()) } else { address };
        Ok(Self { key: format!("{name}@{domain}"), address })
    }

    /// Blank text is taken as absent.
    pub fn parse_optional(given: Option<&str>) -> Result<Option<Self>> {
        given.filter(|given| !given.trim().is_empty()).map(Self::parse).transpose()
    }

    /// Orders transactions that spend this address's mails or give it to an account. Take it after the account's lock.
    pub fn lock(&self, tx: &Tx) -> Result<()> {
        tx.lock(&self.key)
    }

    pub fn domain(&self) -> &str {
        self.key.rsplit('@').next().unwrap_or_default()
    }
}
