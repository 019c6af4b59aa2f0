//! Lists of accounts for administrators. Each is served by an index, however many accounts there are.

use uuid::Uuid;

use super::User;
use crate::{
    base::error::Result,
    db::{Sql, params},
};

pub async fn newest(db: &Sql, administrators: bool, before: Option<Uuid>, limit: u32) -> Result<Vec<User>> {
    let sql =
        format!("SELECT {} FROM users WHERE id < $1 AND ($3 OR NOT admin) ORDER BY id DESC LIMIT $2", User::COLUMNS);
    db.all(&sql, params![before.unwrap_or(Uuid::max()), limit, administrators]).await
}

/// The account with that id or external id, then those whose address or user name begins with `words`.
pub async fn search(
    db: &Sql,
    words: &str,
    administrators: bool,
    after: Option<String>,
    limit: u32,
) -> Result<Vec<User>> {
    let (columns, prefix) = (User::COLUMNS, words.to_lowercase());
    let mut found = Vec::new();
    if after.is_none() {
        let sql = format!("SELECT {columns} FROM users WHERE id = $1 OR external_id = $2");
        found = db.all(&sql, params![words.parse::<Uuid>().ok(), words]).await?;
        found.retain(|user: &User| key_with(user, &prefix).is_none() && (administrators || !user.admin));
    }
    let (after, mut named) = (after.unwrap_or_default(), Vec::<User>::new());
    let not_by_address = "AND NOT coalesce(email_key >= $6 AND email_key < $3, FALSE)";
    for (key, further) in [("email_key", "AND $6 <> ''"), ("username_key", not_by_address)] {
        let sql = format!(
            "SELECT {columns} FROM users WHERE {key} >= $1 AND {key} <> $2 AND {key} < $3 AND ($5 OR NOT admin)
             {further} ORDER BY {key} LIMIT $4"
        );
        let (from, to) = (after.as_str().max(&prefix), format!("{prefix}{}", char::MAX));
        named.extend(db.all(&sql, params![from, after, to, limit, administrators, prefix]).await?);
    }
    named.sort_by(|one, other| key_with(one, &prefix).cmp(&key_with(other, &prefix)));
    found.extend(named);
    found.truncate(limit as usize);
    Ok(found)
}

fn key_with<'a>(user: &'a User, prefix: &str) -> Option<&'a String> {
    user.email_key.iter().chain(&user.username_key).find(|key| key.starts_with(prefix))
}

/// Where a search goes on after this account. A space sorts before every address and user name.
pub fn search_cursor(user: &User, words: &str) -> String {
    key_with(user, &words.to_lowercase()).cloned().unwrap_or_else(|| " ".into())
}
