//! The Fluent catalogues, which hold all text that people read on pages and in mail: those in `locales/`, and a theme's.

use std::{
    collections::BTreeMap,
    sync::{Arc, OnceLock},
};

use fluent_bundle::{
    FluentArgs, FluentError, FluentResource,
    concurrent::FluentBundle,
    resolver::errors::{ReferenceKind, ResolverError},
};
use fluent_syntax::ast::Entry;

use crate::content::assets::{self, Locales};

const BUILT_IN: [&str; 2] = [DEFAULT, "es"];
pub const DEFAULT: &str = "en";
/// Languages, and scripts.
const RIGHT_TO_LEFT: [&str; 14] =
    ["ar", "ckb", "dv", "fa", "he", "iw", "ks", "ps", "sd", "ug", "ur", "yi", "arab", "hebr"];

/// A file of a theme.
pub struct Wording {
    pub language: String,
    pub path: String,
    pub source: String,
}

pub struct Words {
    /// The default first. Each is put together when it is first needed.
    catalogues: Vec<(&'static str, OnceLock<Catalogue>)>,
    themed: Vec<(String, Arc<FluentResource>)>,
}

struct Catalogue {
    bundle: FluentBundle<Arc<FluentResource>>,
    ids: Vec<String>,
}

fn message_ids(resource: &FluentResource) -> impl Iterator<Item = &str> {
    resource
        .entries()
        .filter_map(|entry| if let Entry::Message(message) = entry { Some(message.id.name) } else { None })
}

impl Wording {
    fn fault_at(&self, place: usize, fault: impl std::fmt::Display) -> String {
        let line = self.source.bytes().take(place).filter(|byte| *byte == b'\n').count() + 1;
        format!("{}, line {line}: {fault}", self.path)
    }

    /// Where a `\u` escape is cut short by a character of several bytes, at which the parser would panic.
    fn broken_escape(&self) -> Option<usize> {
        let escapes = [("\\u", 4), ("\\U", 6)].into_iter();
        let mut all =
            escapes.flat_map(|(mark, digits)| self.source.match_indices(mark).map(move |(at, _)| (at, digits)));
        all.find_map(|(at, digits)| {
            let stray = self.source.bytes().skip(at + 2).take(digits).find(|byte| !byte.is_ascii_hexdigit());
            stray.is_some_and(|byte| !byte.is_ascii()).then_some(at)
        })
    }
}

impl Default for Words {
    fn default() -> Self {
        Self { catalogues: BUILT_IN.map(|tag| (tag, OnceLock::new())).into(), themed: Vec::new() }
    }
}

impl Words {
    /// An error names the file and the line.
    pub fn with(theme: &[Wording]) -> Result<Self, String> {
        let mut words = Self::default();
        for file in theme {
            if let Some(place) = file.broken_escape() {
                return Err(file.fault_at(place, "this escape has too few hexadecimal digits"));
            }
            let resource = FluentResource::try_new(file.source.clone()).map_err(|(_, faults)| {
                let first = faults
                    .first()
                    .map(|fault| (fault.slice.as_ref().unwrap_or(&fault.pos).start, fault.kind.to_string()));
                first.map(|(place, fault)| file.fault_at(place, fault)).unwrap_or_default()
            })?;
            if words.catalogues.iter().all(|(tag, _)| !tag.eq_ignore_ascii_case(&file.language)) {
                // Once, at start-up, so that a request need not copy its language.
                words.catalogues.push((file.language.clone().leak(), OnceLock::new()));
            }
            words.themed.push((file.language.clone(), resource.into()));
        }
        for (file, (_, resource)) in theme.iter().zip(&words.themed) {
            for id in message_ids(resource) {
                let is_not_given = |fault: &FluentError| {
                    matches!(
                        fault,
                        FluentError::ResolverError(ResolverError::Reference(ReferenceKind::Variable { .. }))
                    )
                };
                let mut faults = Vec::new();
                words.format(&file.language, id, &FluentArgs::new(), &mut faults);
                if let Some(fault) = faults.iter().find(|fault| !is_not_given(fault)) {
                    let defined =
                        ["=", " "].iter().find_map(|next| format!("\n{}", file.source).find(&format!("\n{id}{next}")));
                    return Err(file.fault_at(defined.unwrap_or(0), fault));
                }
            }
        }
        Ok(words)
    }

    /// Each layer replaces those before it: English, the language, then its regional form; ours, then the theme's.
    fn load(&self, language: &str) -> Catalogue {
        let mut bundle = FluentBundle::new_concurrent(language.parse().into_iter().collect());
        // Isolation marks would end up in subjects, links and copied text.
        bundle.set_use_isolating(false);
        let (mut layers, mut ids) = (vec![DEFAULT, primary(language), language], Vec::new());
        layers.dedup();
        for layer in layers {
            let paths = Locales::iter().filter(|path| path.split('/').next() == Some(layer));
            let ours =
                paths.filter_map(|path| FluentResource::try_new(assets::text::<Locales>(&path)?).ok().map(Arc::new));
            let themed = self.themed.iter().filter(|(tag, _)| tag.eq_ignore_ascii_case(layer));
            for resource in ours.chain(themed.map(|(_, resource)| resource.clone())) {
                ids.extend(message_ids(&resource).filter(|id| !bundle.has_message(id)).map(String::from));
                bundle.add_resource_overriding(resource);
            }
        }
        Catalogue { bundle, ids }
    }

    fn catalogue(&self, language: &str) -> Option<&Catalogue> {
        let own = self.catalogues.iter().find(|(tag, _)| tag.eq_ignore_ascii_case(language));
        own.or(self.catalogues.first()).map(|(tag, catalogue)| catalogue.get_or_init(|| self.load(tag)))
    }

    /// The best language that we have for an `Accept-Language` header.
    pub fn negotiate(&self, header: &str) -> Option<&'static str> {
        let find = |suits: &dyn Fn(&str) -> bool| self.catalogues.iter().map(|(tag, _)| *tag).find(|tag| suits(tag));
        let offers = header.split(',').filter_map(|offer| {
            let (tag, weight) = offer.split_once(';').unwrap_or((offer, "q=1"));
            let weight: f32 = weight.trim().strip_prefix("q=")?.parse().ok().filter(|weight| *weight > 0.0)?;
            let (tag, plain) = (tag.trim(), primary(tag.trim()));
            let ours =
                find(&|own| own.eq_ignore_ascii_case(tag)).or_else(|| find(&|own| own.eq_ignore_ascii_case(plain)));
            Some((ours.or_else(|| find(&|own| primary(own).eq_ignore_ascii_case(plain)))?, weight))
        });
        offers.reduce(|best, offer| if offer.1 > best.1 { offer } else { best }).map(|(language, _)| language)
    }

    fn format(&self, language: &str, id: &str, args: &FluentArgs, faults: &mut Vec<FluentError>) -> Option<String> {
        let bundle = &self.catalogue(language)?.bundle;
        Some(bundle.format_pattern(bundle.get_message(id)?.value()?, Some(args), faults).into_owned())
    }

    /// The message in `language`, else in the default language. A variable that is not given stays as `{$name}`.
    pub fn message(&self, language: &str, id: &str, variables: &BTreeMap<String, String>) -> Option<String> {
        let args = variables.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
        self.format(language, id, &args, &mut Vec::new())
    }

    /// Of the messages that scripts may show, those that are wanted.
    pub fn for_browser(
        &self,
        language: &str,
        variables: &BTreeMap<String, String>,
        wanted: impl Fn(&str) -> bool,
    ) -> BTreeMap<&str, String> {
        let ids = self.catalogue(language).into_iter().flat_map(|catalogue| &catalogue.ids);
        ids.filter(|id| !id.starts_with("mail-") && wanted(id))
            .filter_map(|id| Some((id.as_str(), self.message(language, id, variables)?)))
            .collect()
    }

    pub fn themed_sources(&self) -> impl Iterator<Item = &str> {
        self.themed.iter().flat_map(|(language, resource)| [language, resource.source()])
    }
}

impl std::fmt::Debug for Words {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.catalogues.iter().map(|(tag, _)| tag)).finish()
    }
}

fn primary(tag: &str) -> &str {
    tag.split('-').next().unwrap_or(tag)
}

/// For HTML's `dir`. A script, where the tag names one, decides.
pub fn direction(language: &str) -> &'static str {
    let deciding = language.split('-').find(|part| part.len() == 4).unwrap_or(primary(language));
    if RIGHT_TO_LEFT.iter().any(|known| known.eq_ignore_ascii_case(deciding)) { "rtl" } else { "ltr" }
}
