//! Files compiled into the binary. A debug build reads them from the source tree, so that edits need only a restart.

use rust_embed::Embed;

#[derive(Embed)]
#[folder = "web"]
pub struct Web;

#[derive(Embed)]
#[folder = "templates"]
pub struct Templates;

#[derive(Embed)]
#[folder = "locales"]
pub struct Locales;

pub fn text<Folder: Embed>(path: &str) -> Option<String> {
    String::from_utf8(Folder::get(path)?.data.into_owned()).ok()
}
