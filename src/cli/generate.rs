use super::Ending;
use crate::base::{keys, terminal::say};

#[derive(Clone, clap::ValueEnum)]
pub enum Kind {
    /// 32 random bytes as base64url
    Challenge,
    /// 32 random bytes as hex, for KEYTURN_SECRET or KEYTURN_ADMIN_TOKEN
    Secret,
}

pub fn run(kind: Kind) -> Ending {
    say(match kind {
        Kind::Challenge => keys::random_token(),
        Kind::Secret => hex::encode(keys::random::<32>()),
    });
    Ending::Success
}
