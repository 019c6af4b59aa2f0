//! The files that browsers load, each made and compressed once. All are the same for everybody, and so hold no secret.

use std::{
    collections::{BTreeMap, HashMap},
    io::Write,
    sync::{Arc, Mutex, OnceLock},
};

use bytes::Bytes;
use flate2::{Compression, write::GzEncoder};
use sha2::{Digest, Sha256};

use super::{
    assets::{self, Locales, Web},
    locale::Words,
    scripts::{self, Imports, Vocabulary},
    sdk,
};
use crate::base::mutex::locked;

const JAVASCRIPT: &str = "text/javascript; charset=utf-8";
const CSS: &str = "text/css; charset=utf-8";
pub const VERSION_LENGTH: usize = 16;

pub struct Logo {
    pub content_type: &'static str,
    pub bytes: Bytes,
}

/// What the operator has chosen.
pub struct Look {
    pub site: String,
    pub css: String,
    pub logo: Option<Logo>,
    pub words: Arc<Words>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Name {
    Sdk,
    /// In `web/pages/`.
    OfPages(String),
    Brand,
    Logo,
    /// As JSON, for the SDK on an app's own page.
    AllMessages {
        language: &'static str,
    },
    /// As a script, since a page would ignore a click that came while it fetched its words.
    Messages {
        language: &'static str,
        script: Option<String>,
    },
}

pub struct File {
    pub content_type: &'static str,
    pub tag: String,
    pub plain: Bytes,
    pub gzipped: Option<Bytes>,
}

pub struct Files {
    look: Look,
    version: OnceLock<String>,
    made: Mutex<HashMap<Name, Arc<File>>>,
    modules: Mutex<HashMap<String, Vec<String>>>,
}

impl Files {
    pub fn new(look: Look) -> Self {
        Self { look, version: OnceLock::new(), made: Mutex::default(), modules: Mutex::default() }
    }

    pub fn has_logo(&self) -> bool {
        self.look.logo.is_some()
    }

    /// Changes with the content of any file, and is the same on nodes that serve the same.
    pub fn version(&self) -> &str {
        self.version.get_or_init(|| {
            let Look { site, css, logo, words } = &self.look;
            let logo = logo.as_ref().map_or(&[][..], |logo| &logo.bytes);
            let own = [env!("CARGO_PKG_VERSION"), site, css].into_iter().chain(words.themed_sources());
            let mut hash = Sha256::new();
            own.map(str::as_bytes).chain([logo]).for_each(|part| hash.update(Sha256::digest(part)));
            let is_served = |path: &str| path == sdk::WHOLE || path.starts_with("sdk/") || path.starts_with("pages/");
            let web = Web::iter().filter(|path| is_served(path)).filter_map(|path| Web::get(&path));
            for file in web.chain(Locales::iter().filter_map(|path| Locales::get(&path))) {
                hash.update(file.metadata.sha256_hash());
            }
            hex::encode(&hash.finalize()[..VERSION_LENGTH / 2])
        })
    }

    /// What a page's script imports before it can run, for the browser to fetch all at once.
    pub fn imports_of(&self, script: &str) -> Vec<String> {
        let mut known = locked(&self.modules);
        let find = || {
            let graph = scripts::graph(&format!("pages/{script}.js"), Imports::AtStart).unwrap_or_default();
            graph.into_iter().skip(1).filter_map(|(path, _)| path.strip_prefix("pages/").map(String::from)).collect()
        };
        known.entry(script.to_owned()).or_insert_with(find).clone()
    }

    pub fn get(&self, name: Name) -> Option<Arc<File>> {
        let made = || locked(&self.made);
        if let Some(file) = made().get(&name) {
            return Some(file.clone());
        }
        let (content_type, plain) = self.make(&name)?;
        let tag = format!("W/\"{}\"", hex::encode(&Sha256::digest(&plain)[..8]));
        let file = Arc::new(File { content_type, tag, gzipped: gzip(&plain), plain });
        made().insert(name, file.clone());
        Some(file)
    }

    fn make(&self, name: &Name) -> Option<(&'static str, Bytes)> {
        let (content_type, text) = match name {
            Name::Logo => return self.look.logo.as_ref().map(|logo| (logo.content_type, logo.bytes.clone())),
            Name::Brand => (CSS, self.look.css.clone()),
            Name::Sdk => (JAVASCRIPT, scripts::lean(&sdk::joined(sdk::WHOLE)?)),
            Name::OfPages(path) => {
                let kinds = [(".js", JAVASCRIPT), (".css", CSS), (".svg", "image/svg+xml")];
                let (_, content_type) = kinds.into_iter().find(|(ending, _)| path.ends_with(ending))?;
                let path = of_pages(path)?;
                let source = if path == sdk::FOR_PAGES { sdk::joined(&path) } else { assets::text::<Web>(&path) };
                (content_type, scripts::lean(&source?))
            }
            Name::AllMessages { language } => ("application/json", self.messages(language, |_| true)?),
            Name::Messages { language, script } => {
                let messages = match script {
                    None => self.messages(language, |_| true),
                    Some(script) => {
                        let graph = scripts::graph(&of_pages(&format!("{script}.js"))?, Imports::AlsoLater)?;
                        let vocabulary = Vocabulary::of(graph.iter().map(|(_, code)| code.as_str()));
                        self.messages(language, |id| vocabulary.spells(id))
                    }
                };
                (JAVASCRIPT, format!("globalThis.keyturnMessages = {};\n", messages?))
            }
        };
        Some((content_type, text.into()))
    }

    fn messages(&self, language: &str, wanted: impl Fn(&str) -> bool) -> Option<String> {
        let variables = BTreeMap::from([("site".to_owned(), self.look.site.clone())]);
        serde_json::to_string(&self.look.words.for_browser(language, &variables, wanted)).ok()
    }
}

/// By its one spelling, or a caller could fill the memory with others.
fn of_pages(path: &str) -> Option<String> {
    let path = format!("pages/{path}");
    Web::iter().any(|known| known == path).then_some(path)
}

/// Only where that saves enough to pay for its header.
fn gzip(plain: &[u8]) -> Option<Bytes> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(plain).ok()?;
    encoder.finish().ok().filter(|packed| packed.len() + 32 < plain.len()).map(Bytes::from)
}
