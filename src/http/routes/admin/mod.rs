//! The admin API. Whatever the console does, a token can do.

mod migration;
mod reviews;
mod users;

use super::prelude::Routes;

pub fn routes() -> Routes {
    let groups = [migration::routes, reviews::routes];
    groups.into_iter().fold(users::routes(), |all, group| all.merge(group()))
}
