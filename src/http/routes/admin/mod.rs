//! The admin API. Whatever the console does, a token can do.

mod audit;
mod clients;
mod delivery;
mod health;
mod keys;
mod migration;
mod providers;
mod reviews;
mod users;

use super::prelude::Routes;

pub fn routes() -> Routes {
    let groups = [
        audit::routes,
        clients::routes,
        delivery::routes,
        health::routes,
        keys::routes,
        migration::routes,
        providers::routes,
        reviews::routes,
    ];
    groups.into_iter().fold(users::routes(), |all, group| all.merge(group()))
}
