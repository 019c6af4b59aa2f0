//! Taking password users to passkeys: the stages, the offer, and their measurement.

pub mod census;
pub mod prompt;
pub mod rollout;
pub mod status;
