//! The marks by which a browser shows that it has signed in to an account before.
//!
//! A mark opens nothing. It only lets the browser draw on budgets that a stranger's guesses cannot use up. All of an
//! account's browsers have the same one, so signing in again and again earns no further guesses.

use crate::{
    accounts::User,
    base::{encoding::base64url, keys},
    context::Context,
};

/// Accounts that one browser remembers.
const MOST: usize = 4;
const MARK_BYTES: usize = 15;

fn mark(cx: &Context, user: &User) -> String {
    let secured_at = user.secured_at.map_or(0, |time| time.0).to_be_bytes();
    base64url(&cx.keys.hash("known browser", [&user.id.as_bytes()[..], &secured_at].concat())[..MARK_BYTES])
}

fn presented(cx: &Context) -> impl Iterator<Item = &str> {
    let is_mark = |text: &&str| {
        text.len() == MARK_BYTES / 3 * 4
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
    };
    cx.caller.marks.as_deref().unwrap_or_default().split('.').filter(is_mark).take(MOST)
}

pub fn is_known_to(cx: &Context, user: &User) -> bool {
    let own = mark(cx, user);
    presented(cx).any(|given| keys::equal(given.as_bytes(), own.as_bytes()))
}

/// The browser's marks, with this account's first.
pub fn marks_with(cx: &Context, user: &User) -> String {
    let own = mark(cx, user);
    let others = presented(cx).filter(|other| *other != own).take(MOST - 1);
    others.fold(own.clone(), |all, other| format!("{all}.{other}"))
}

/// Whose budget a guess at this account draws on: its known browsers', or else the one that strangers share.
pub fn budget_holder(cx: &Context, user: Option<&User>, of_strangers: String) -> String {
    user.filter(|user| is_known_to(cx, user)).map_or(of_strangers, |user| format!("known to {}", mark(cx, user)))
}
