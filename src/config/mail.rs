//! How mail leaves, and what an emailed link may do.

use std::path::PathBuf;

use url::Url;

use super::{Site, Source};
use crate::{
    base::error::{Error, Result},
    db::text_enum,
};

text_enum! {
    pub enum EmailSignIn {
        On = "on",
        WithoutPassword = "without-password",
        Off = "off",
    }
}

impl EmailSignIn {
    pub fn allows(self, account_has_password: bool) -> bool {
        self == Self::On || (self == Self::WithoutPassword && !account_has_password)
    }
}

text_enum! {
    pub enum Signup {
        Open = "open",
        Invite = "invite",
    }
}

pub enum Delivery {
    Smtp {
        url: Url,
        root_certificate: Option<PathBuf>,
    },
    /// Saved in the data folder and shown in the terminal.
    Files,
    Off,
}

pub struct MailConfig {
    pub delivery: Delivery,
    pub from: lettre::message::Mailbox,
    pub sign_in: EmailSignIn,
    pub signup: Signup,
    pub signup_domains: Vec<String>,
}

impl MailConfig {
    pub fn read(source: &Source, site: &Site) -> Result<Self> {
        let delivery = match source.optional("smtp_url", smtp_url)? {
            Some(url) => Delivery::Smtp { url, root_certificate: source.text("smtp_ca")?.map(PathBuf::from) },
            None if site.localhost => Delivery::Files,
            None => Delivery::Off,
        };
        let from = source.optional("mail_from", |text| {
            text.parse().map_err(|_| "use an address, or a form such as Example <no-reply@example.com>".into())
        })?;
        let from = match from {
            Some(from) => from,
            None => {
                let address = lettre::Address::new("no-reply", &site.rp_id);
                let address = address.map_err(|_| Error::invalid("Set KEYTURN_MAIL_FROM to the sender's address."))?;
                lettre::message::Mailbox::new(Some(site.name.clone()), address)
            }
        };
        let sign_in = source.parsed("email_sign_in")?;
        let sign_in = if matches!(delivery, Delivery::Off) { EmailSignIn::Off } else { sign_in };
        let signup = source.optional("signup", |text| match text.parse()? {
            Signup::Open if sign_in == EmailSignIn::Off => {
                Err("open sign-up needs email sign-in; set KEYTURN_SMTP_URL and leave KEYTURN_EMAIL_SIGN_IN on".into())
            }
            signup => Ok(signup),
        })?;
        let signup = signup.unwrap_or(if sign_in == EmailSignIn::Off { Signup::Invite } else { Signup::Open });
        let signup_domains =
            source.list("signup_domains", |text| match url::Host::parse(text.trim_start_matches('@')) {
                Ok(url::Host::Domain(domain)) if !domain.contains('*') => Ok(domain),
                _ => Err("list whole domains, such as example.com,example.org".into()),
            })?;
        Ok(Self { delivery, from, sign_in, signup, signup_domains })
    }

    /// Whether a stranger at this domain may make an account.
    pub fn admits(&self, domain: &str) -> bool {
        let listed = self.signup_domains.is_empty() || self.signup_domains.iter().any(|listed| listed == domain);
        self.signup == Signup::Open && listed
    }

    pub fn works(&self) -> bool {
        !matches!(self.delivery, Delivery::Off)
    }
}

fn smtp_url(text: &str) -> Result<Url, String> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "smtp" | "smtps") && url.has_host());
    let url = url.ok_or("use smtp://user:password@host:587 or smtps://user:password@host, percent-encoded")?;
    match url.query() {
        None | Some("tls=required" | "tls=off") => Ok(url),
        Some(_) => Err("the only option is ?tls=required or ?tls=off".into()),
    }
}
