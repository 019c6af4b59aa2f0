//! The Fluent catalogues in `locales/`, which hold all text that people read on pages and in mail.

use std::{collections::BTreeMap, sync::LazyLock};

use fluent_bundle::{FluentArgs, FluentResource, concurrent::FluentBundle};
use fluent_syntax::ast::Entry;

use crate::content::assets::{self, Locales};

/// The default first.
static CATALOGUES: LazyLock<Vec<Catalogue>> = LazyLock::new(|| LANGUAGES.iter().map(|tag| load(tag)).collect());
const LANGUAGES: &[&str] = &[DEFAULT, "es"];
pub const DEFAULT: &str = "en";

struct Catalogue {
    language: &'static str,
    bundle: FluentBundle<FluentResource>,
    ids: Vec<String>,
}

fn load(language: &'static str) -> Catalogue {
    let mut bundle = FluentBundle::new_concurrent(language.parse().into_iter().collect());
    // Isolation marks would end up in subjects, links and copied text.
    bundle.set_use_isolating(false);
    let mut ids = Vec::new();
    let files = Locales::iter().filter(|path| path.split('/').next() == Some(language));
    for source in files.filter_map(|path| assets::text::<Locales>(&path)) {
        let resource = FluentResource::try_new(source).unwrap_or_else(|(resource, errors)| {
            tracing::error!(language, ?errors, "a catalogue has faults");
            resource
        });
        ids.extend(resource.entries().filter_map(|entry| match entry {
            Entry::Message(message) => Some(message.id.name.to_owned()),
            _ => None,
        }));
        bundle.add_resource_overriding(resource);
    }
    Catalogue { language, bundle, ids }
}

/// The best language that we have for an `Accept-Language` header.
pub fn negotiate(header: &str) -> Option<&'static str> {
    let offers = header.split(',').filter_map(|offer| {
        let (tag, weight) = offer.split_once(';').unwrap_or((offer, "q=1"));
        let weight: f32 = weight.trim().strip_prefix("q=")?.parse().ok().filter(|weight| *weight > 0.0)?;
        let primary = tag.trim().split('-').next()?;
        Some((*LANGUAGES.iter().find(|language| language.eq_ignore_ascii_case(primary))?, weight))
    });
    offers.reduce(|best, offer| if offer.1 > best.1 { offer } else { best }).map(|(language, _)| language)
}

/// The message in `language`, else in the default language. A variable that is not given stays as `{$name}`.
pub fn message(language: &str, id: &str, variables: &BTreeMap<String, String>) -> Option<String> {
    let args: FluentArgs = variables.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
    let chosen = CATALOGUES.iter().filter(|catalogue| catalogue.language == language);
    chosen.chain(CATALOGUES.first()).find_map(|Catalogue { bundle, .. }| {
        let pattern = bundle.get_message(id)?.value()?;
        Some(bundle.format_pattern(pattern, Some(&args), &mut Vec::new()).into_owned())
    })
}

/// Every message that scripts may show.
pub fn for_browser(language: &str, variables: &BTreeMap<String, String>) -> BTreeMap<&'static str, String> {
    let ids = CATALOGUES.first().into_iter().flat_map(|catalogue| &catalogue.ids).filter(|id| !id.starts_with("mail-"));
    ids.filter_map(|id| Some((id.as_str(), message(language, id, variables)?))).collect()
}
