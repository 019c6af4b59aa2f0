//! Getting back into an account: recovery codes for anyone, and cases for accounts with high protection.

pub mod approvals;
pub mod cases;
pub mod codes;
pub mod contacts;
pub mod finish;
pub mod identity;
mod machine;
mod phrase;
pub mod protection;
pub mod steps;

pub use machine::{CaseState, ProofKind};
