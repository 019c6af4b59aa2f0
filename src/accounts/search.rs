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

/// The account with that id or external id, then those whose address begins with `words`.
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
        found.retain(|user: &User| !begins_with(user, &prefix) && (administrators || !user.admin));
    }
    let sql = format!(
        "SELECT {columns} FROM users WHERE email_key >= $1 AND email_key <> $2 AND email_key < $3 AND ($5 OR NOT admin)
         ORDER BY email_key LIMIT $4"
    );
    let after = after.unwrap_or_default();
    found.extend(
        db.all(
            &sql,
            params![after.as_str().max(&prefix), after, format!("{prefix}{}", char::MAX), limit, administrators],
        )
        .await?,
    );
    found.truncate(limit as usize);
    Ok(found)
}

fn begins_with(user: &User, prefix: &str) -> bool {
    user.email_key.as_ref().is_some_and(|key| key.starts_with(prefix))
}

/// Where a search goes on after this account. A space sorts before every address.
pub fn search_cursor(user: &User, words: &str) -> String {
    user.email_key.clone().filter(|_| begins_with(user, &words.to_lowercase())).unwrap_or_else(|| " ".into())
}
