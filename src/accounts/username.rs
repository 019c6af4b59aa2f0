//! User names, and the one form in which they are compared.

use unicode_normalization::UnicodeNormalization;
use uuid::Uuid;

use super::{User, by_username};
use crate::{
    base::{
        error::{Code, Error, Result},
        text,
    },
    context::Context,
    db::{Sql, Tx, params},
    mail::Email,
    withdraw::tombstones::Removed,
};

const LONGEST: usize = 150;

#[derive(Clone, Debug)]
pub struct Username {
    pub name: String,
    /// The same for every capitalisation and width, and with or without characters that cannot be seen.
    pub key: String,
}

fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{115f}' | '\u{1160}' | '\u{180b}'..='\u{180f}' | '\u{200b}'..='\u{200f}'
        | '\u{2060}'..='\u{206f}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{e0000}'..='\u{e0fff}')
}

/// By way of capitals, so that the two sigmas meet, and `ß` meets `ss`.
pub(super) fn key_of(name: &str) -> String {
    if name.is_ascii() {
        return name.to_ascii_lowercase();
    }
    let visible = name.nfkc().filter(|c| !is_invisible(*c)).flat_map(char::to_lowercase);
    visible.flat_map(char::to_uppercase).flat_map(char::to_lowercase).nfkc().collect::<String>().trim().to_owned()
}

impl Username {
    pub fn parse(given: &str) -> Result<Self> {
        let name: String = text::line("username", given, LONGEST)?.nfc().collect();
        let key = key_of(&name);
        // One character can stand for eighteen, and an index takes only so much.
        if key.is_empty() || key.len() > 4 * LONGEST {
            return Err(Error::invalid(format!("`username` must have 1 to {LONGEST} visible characters.")));
        }
        Ok(Self { name, key })
    }

    /// Blank text is taken as absent.
    pub fn parse_optional(given: Option<&str>) -> Result<Option<Self>> {
        given.filter(|given| !given.trim().is_empty()).map(Self::parse).transpose()
    }
}

pub async fn any_exist(db: &Sql) -> Result<bool> {
    db.exists("SELECT 1 FROM users WHERE username_key IS NOT NULL", params![]).await
}

/// Whether the address is another account's user name, which it would hide at sign-in.
pub async fn is_hidden_by(db: &Sql, email: &Email, own: Uuid) -> Result<bool> {
    db.exists("SELECT 1 FROM users WHERE username_key = $1 AND id <> $2", params![key_of(&email.address), own]).await
}

/// Refuses a name that another account has or has had, since apps know people by it. Holds it until the commit.
pub(super) async fn claim(tx: &Tx, cx: &Context, user: &User, name: &Username) -> Result<()> {
    tx.lock(&format!("user name {}", name.key))?;
    let is_anothers = match by_username(tx, name).await? {
        Some(holder) => holder.id != user.id,
        None => {
            Removed::Username(&name.key).is_remembered(tx, cx).await?
                && !Removed::UsernameOf(user.id, &name.key).is_remembered(tx, cx).await?
        }
    };
    if is_anothers { Err(Code::UsernameTaken.into()) } else { Ok(()) }
}

/// Keeps the account's name from everyone else, once the account has given it up.
pub(super) fn retire(tx: &Tx, cx: &Context, user: &User) -> Result<()> {
    let Some(key) = &user.username_key else { return Ok(()) };
    Removed::Username(key).remember(tx, cx)?;
    Removed::UsernameOf(user.id, key).remember(tx, cx)
}

/// Only an import may bring one, since it would stand for an address that nobody has proved.
pub fn refuse_address(given: Option<&str>) -> Result<()> {
    match given.is_some_and(|name| key_of(name).contains('@')) {
        true => Err(Error::invalid("`username` may not contain @, since it would pass for an address.")),
        false => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::Username;

    #[test]
    fn spellings_that_pass_for_each_other_are_one_name() {
        let key = |name| Username::parse(name).unwrap().key;
        for [one, other] in [
            ["Ada", "aDA"],
            ["ａｄａ", "ada"],
            ["a\u{200d}da", "ada"],
            ["STRAẞE", "strasse"],
            ["ΟΔΟΣ", "οδος"],
            ["Zoë", "zoe\u{308}"],
        ] {
            assert_eq!(key(one), key(other));
        }
        assert_ne!(key("zoë"), key("zoe"));
        assert!(
            ["\u{200b}", "a\nb", &"a".repeat(151), &"ﷺ".repeat(100)].iter().all(|name| Username::parse(name).is_err())
        );
    }
}
