//! What people read and browsers load: templates, catalogues and files.

pub mod assets;
pub mod locale;
pub mod sdk;
pub mod templates;
