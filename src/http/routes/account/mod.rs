//! What a person does with their own account.

mod apps;
mod contacts;
mod identities;
mod passkeys;
mod profile;
mod recovery;
mod sessions;

pub use passkeys::PasskeyAnswer;

use super::prelude::Routes;

pub fn routes() -> Routes {
    let groups =
        [apps::routes, contacts::routes, identities::routes, passkeys::routes, recovery::routes, sessions::routes];
    groups.into_iter().fold(profile::routes(), |all, group| all.merge(group()))
}
