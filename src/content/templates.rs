//! Renders `templates/`. Values in `.html` files are escaped, and `t("id", name=value)` gives a catalogue's message.

use std::{collections::BTreeMap, sync::LazyLock};

use minijinja::{Environment, ErrorKind, State, UndefinedBehavior, Value, value::Kwargs};

use crate::{
    base::error::{Error, Result},
    config::Config,
    content::{
        assets::{self, Templates},
        locale,
    },
};

static ENVIRONMENT: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut environment = Environment::new();
    environment.set_loader(|name| Ok(assets::text::<Templates>(name)));
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    environment.set_trim_blocks(true);
    environment.set_lstrip_blocks(true);
    environment.add_function("t", translate);
    environment
});

fn translate(state: &State, id: &str, given: Kwargs) -> Result<String, minijinja::Error> {
    let global = |name| state.lookup(name).map(|value| value.to_string()).unwrap_or_default();
    let mut variables = BTreeMap::from([("site".to_owned(), global("site"))]);
    for name in given.args() {
        variables.insert(name.to_owned(), given.get::<Value>(name)?.to_string());
    }
    let missing = || minijinja::Error::new(ErrorKind::UndefinedError, format!("no message `{id}`"));
    locale::message(&global("language"), id, &variables).ok_or_else(missing)
}

pub fn render(
    name: &str,
    Config { site, brand, .. }: &Config,
    language: &str,
    values: impl serde::Serialize,
) -> Result<String> {
    // The path holds only characters that need no escaping.
    let base = Value::from_safe_string(site.base_path.clone());
    let (has_logo, accent) = (brand.logo.is_some(), &brand.accent);
    let values =
        minijinja::context! { site => site.name, base, language, has_logo, accent, ..Value::from_serialize(values) };
    ENVIRONMENT.get_template(name).and_then(|template| template.render(values)).map_err(Error::internal)
}
