//! What a person types to say who they are.

use super::{User, Username, username::key_of};
use crate::{
    base::error::{Error, Result},
    db::{Sql, Value, params},
    mail::Email,
};

pub enum Login {
    Email(Email),
    Username(Username),
}

impl Login {
    /// The account's id, from [`Self::values`]. Some old systems' user names are addresses, and are typed as such.
    pub const ACCOUNT: &str = "coalesce((SELECT id FROM users WHERE email_key = $1), \
                                        (SELECT id FROM users WHERE username_key = $2))";

    pub fn parse(email: Option<&str>, username: Option<&str>) -> Result<Self> {
        match Self::parse_optional(email, username)? {
            Some(login) => Ok(login),
            None if email.is_some() && username.is_none() => Email::parse("").map(Self::Email),
            None => Err(Error::invalid("Give `email` or `username`.")),
        }
    }

    /// Blank text is taken as absent.
    pub fn parse_optional(email: Option<&str>, username: Option<&str>) -> Result<Option<Self>> {
        // So that a form with one field can send whatever was typed.
        let email_as_username = username.and_then(|name| Email::parse(name).ok());
        match (Email::parse_optional(email)?, email_as_username) {
            (Some(_), _) if username.is_some_and(|name| !name.trim().is_empty()) => {
                Err(Error::invalid("Give `email` or `username`, not both."))
            }
            (Some(email), _) | (None, Some(email)) => Ok(Some(Self::Email(email))),
            (None, None) => Ok(Username::parse_optional(username)?.map(Self::Username)),
        }
    }

    /// What limits and decoys go by.
    pub fn key(&self) -> &str {
        match self {
            Self::Email(Email { key, .. }) | Self::Username(Username { key, .. }) => key,
        }
    }

    /// The same for an account's address and its user name, so that the two share its guesses.
    pub fn guessed_at<'a>(&'a self, account: Option<&'a User>) -> &'a str {
        account.and_then(|user| user.email_key.as_deref().or(user.username_key.as_deref())).unwrap_or(self.key())
    }

    pub fn values(&self) -> Vec<Value> {
        match self {
            Self::Email(email) => {
                // Only in the spelling that the imaginary answers go by, or two spellings would agree for a real one alone.
                params![email.key, Some(key_of(&email.address)).filter(|key| *key == email.key)]
            }
            Self::Username(name) => params![None::<&str>, name.key],
        }
    }

    pub async fn account(&self, db: &Sql) -> Result<Option<User>> {
        db.optional(&format!("SELECT {} FROM users WHERE id = {}", User::COLUMNS, Self::ACCOUNT), self.values()).await
    }
}
