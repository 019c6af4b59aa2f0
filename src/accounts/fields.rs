//! Which of an account's fields were changed here, so that a newer export of the old system leaves them alone.

use uuid::Uuid;

use crate::{
    base::error::Result,
    db::{Tx, params, text_enum},
};

text_enum! {
    /// Each is stored as the bit of its place here, so new ones go last.
    pub enum Field {
        Password = "password",
        Email = "email",
        EmailVerified = "email_verified",
        Disabled = "disabled",
        Username = "username",
        Name = "name",
        GivenName = "given_name",
        FamilyName = "family_name",
        Groups = "groups",
        Claims = "claims",
        Totp = "totp",
        Protection = "protection",
    }
}

impl Field {
    fn bit(self) -> i64 {
        1 << self as u8
    }

    pub fn is_among(self, changed_here: i64) -> bool {
        changed_here & self.bit() != 0
    }
}

pub fn mark_changed_here(tx: &Tx, user_id: Uuid, fields: impl IntoIterator<Item = Field>) -> Result<()> {
    match fields.into_iter().fold(0, |bits, field| bits | field.bit()) {
        0 => Ok(()),
        bits => tx.write("UPDATE users SET changed_here = changed_here | $2 WHERE id = $1", params![user_id, bits]),
    }
}
