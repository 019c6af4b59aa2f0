//! The leaves, which know nothing of accounts, settings or the database.

pub mod applied;
pub mod clock;
pub mod csv;
pub mod device;
pub mod encoding;
pub mod error;
pub mod keys;
pub mod mutex;
pub mod pem;
pub mod private_files;
pub mod remote;
pub mod suffixes;
pub mod terminal;
pub mod text;
