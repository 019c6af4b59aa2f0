//! What people read and browsers load: templates, catalogues and files.

pub mod assets;
pub mod files;
pub mod locale;
mod scripts;
mod sdk;
pub mod templates;
