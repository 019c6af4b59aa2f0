//! Taking a database of password users to passkeys: import and export, the stages, and their measurement.

pub mod census;
pub mod export;
pub mod import;
pub mod prompt;
mod record;
pub mod rollout;
pub mod sources;
pub mod status;
