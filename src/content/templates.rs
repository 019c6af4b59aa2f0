//! Renders `templates/`. Values in `.html` files are escaped, and `t("id", name=value)` gives a catalogue's message.

use std::{
    collections::BTreeMap,
    sync::{Arc, LazyLock},
};

use minijinja::{
    Environment, ErrorKind, State, UndefinedBehavior, Value,
    value::{Kwargs, Object},
};

use crate::{
    base::error::{Error, Result},
    content::{
        assets::{self, Templates},
        locale::{self, Words},
    },
};

static ENVIRONMENT: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut environment = Environment::new();
    environment.set_loader(|name| Ok(assets::text::<Templates>(name).map(|source| unindented(name, source))));
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    environment.set_trim_blocks(true);
    environment.set_lstrip_blocks(true);
    environment.add_function("t", translate);
    environment
});

/// Pages are sent uncompressed, since they may hold a secret.
fn unindented(name: &str, source: String) -> String {
    if name.starts_with("mail/") { source } else { source.split_inclusive('\n').map(str::trim_start).collect() }
}

fn translate(state: &State, id: &str, given: Kwargs) -> Result<String, minijinja::Error> {
    let global = |name| state.lookup(name).map(|value| value.to_string()).unwrap_or_default();
    let mut variables = BTreeMap::from([("site".to_owned(), global("site"))]);
    for name in given.args() {
        variables.insert(name.to_owned(), given.get::<Value>(name)?.to_string());
    }
    let missing = || minijinja::Error::new(ErrorKind::UndefinedError, format!("no message `{id}`"));
    let words = state.lookup("_words").and_then(|words| words.downcast_object::<Words>());
    words.and_then(|words| words.message(&global("language"), id, &variables)).ok_or_else(missing)
}

impl Object for Words {}

/// `values` must have `site`, the name that messages may use.
pub fn render(name: &str, words: &Arc<Words>, language: &str, values: Value) -> Result<String> {
    let (words, direction) = (Value::from_dyn_object(words.clone()), locale::direction(language));
    let values = minijinja::context! { _words => words, language, direction, ..values };
    ENVIRONMENT.get_template(name).and_then(|template| template.render(values)).map_err(Error::internal)
}
