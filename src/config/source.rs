//! Gathers settings from their layers, and reads them as typed values with errors that name the setting.

use std::{collections::HashMap, fmt::Display, ops::RangeInclusive, path::Path, str::FromStr, time::Duration};

use super::catalogue::{Setting, settings};
use crate::base::error::{Error, Result};

/// Later layers replace earlier ones: add the file, then the environment, then flags.
#[derive(Default)]
pub struct Source {
    values: HashMap<&'static str, Given>,
    pub warnings: Vec<String>,
}

struct Given {
    text: String,
    /// How the person spelled it, for messages.
    label: String,
    in_file: bool,
}

/// The setting that `name` means, and whether it is the `_file` form.
fn lookup(name: &str) -> Option<(&'static Setting, bool)> {
    let find = |name| settings().find(|setting| setting.name == name);
    let from_file = || find(name.strip_suffix("_file")?).filter(|setting| setting.secret);
    find(name).map(|setting| (setting, false)).or_else(|| Some((from_file()?, true)))
}

fn unknown(name: &str, label: &str) -> String {
    let nearest = settings().min_by_key(|setting| strsim::levenshtein(name, setting.name));
    match nearest.filter(|setting| strsim::levenshtein(name, setting.name) <= 2) {
        Some(setting) => format!("{label} is not a setting. Did you mean `{}`?", setting.name),
        None => format!("{label} is not a setting. `keyturn settings` lists them."),
    }
}

impl Source {
    /// Adds one layer of `(name, label, text)`.
    pub fn add(&mut self, layer: impl IntoIterator<Item = (String, String, String)>) -> Result<()> {
        let mut added: HashMap<&str, Given> = HashMap::new();
        for (name, label, text) in layer {
            let (setting, in_file) = lookup(&name).ok_or_else(|| Error::invalid(unknown(&name, &label)))?;
            // Templates for containers often pass a variable with no value.
            if text.trim().is_empty() {
                continue;
            }
            if let Some(other) = added.get(setting.name).filter(|other| other.in_file != in_file) {
                return Err(Error::invalid(format!("{label} and {} are both set. Keep one.", other.label)));
            }
            added.insert(setting.name, Given { text, label, in_file });
        }
        self.values.extend(added);
        Ok(())
    }

    pub fn add_file(&mut self, path: &Path) -> Result<()> {
        let entries = read_toml(path)?.into_iter().map(|(name, value)| {
            let label = format!("`{name}` in {}", path.display());
            let text = toml_text(value).ok_or_else(|| Error::invalid(format!("{label} must be a value or a list.")))?;
            Ok((name, label, text))
        });
        self.add(entries.collect::<Result<Vec<_>>>()?)
    }

    pub fn add_environment(&mut self) -> Result<()> {
        let mut layer = Vec::new();
        for (variable, text) in std::env::vars_os() {
            let variable = variable.to_string_lossy().into_owned();
            let Some(name) = variable.strip_prefix("KEYTURN_").map(str::to_lowercase) else { continue };
            if lookup(&name).is_some() {
                let text = text.into_string().map_err(|_| Error::invalid(format!("{variable} is not UTF-8.")))?;
                layer.push((name, variable, text));
            } else if name != "config" {
                self.warnings.push(unknown(&name, &variable));
            }
        }
        self.add(layer)
    }

    /// `None` if the setting is absent and has no default. `parse` gives the mend when it refuses.
    pub fn optional<T>(&self, name: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<Option<T>> {
        let (setting, _) = lookup(name).ok_or_else(|| Error::internal(format!("no setting `{name}`")))?;
        let (label, text) = match (self.values.get(name), setting.default) {
            (Some(given), _) => (given.label.clone(), given.read()?),
            (None, Some(default)) => (setting.variable(), default.to_owned()),
            (None, None) => return Ok(None),
        };
        let shown = if setting.secret { String::new() } else { format!(" ({text:?})") };
        parse(text.trim()).map(Some).map_err(|mend| Error::invalid(format!("{label}{shown} is not usable: {mend}.")))
    }

    pub fn with<T>(&self, name: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<T> {
        self.optional(name, parse)?.ok_or_else(|| Error::internal(format!("`{name}` has no default")))
    }

    pub fn text(&self, name: &str) -> Result<Option<String>> {
        self.optional(name, |text| Ok(text.to_owned()))
    }

    pub fn parsed<T: FromStr<Err: Display>>(&self, name: &str) -> Result<T> {
        self.with(name, |text| text.parse().map_err(|error: T::Err| error.to_string()))
    }

    pub fn list<T>(&self, name: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Vec<T>> {
        let items = |text: &str| text.split(',').map(str::trim).filter(|item| !item.is_empty()).map(&parse).collect();
        Ok(self.optional(name, items)?.unwrap_or_default())
    }

    pub fn switch(&self, name: &str) -> Result<bool> {
        self.with(name, |text| match text.to_lowercase().as_str() {
            "on" | "true" | "yes" | "1" => Ok(true),
            "off" | "false" | "no" | "0" => Ok(false),
            _ => Err("use on or off".into()),
        })
    }

    pub fn number(&self, name: &str, range: RangeInclusive<u32>) -> Result<u32> {
        let mend = || format!("use a whole number from {} to {}", range.start(), range.end());
        self.with(name, |text| text.parse().ok().filter(|number| range.contains(number)).ok_or_else(mend))
    }

    pub fn duration(&self, name: &str, range: RangeInclusive<Duration>) -> Result<Duration> {
        let [least, most] = [*range.start(), *range.end()].map(|bound| match bound.as_secs() {
            seconds if seconds >= 86_400 => format!("{}d", seconds / 86_400),
            _ => humantime::format_duration(bound).to_string(),
        });
        let mend = || format!("use a duration such as 90s, 10m or 48h, from {least} to {most}");
        self.with(name, |text| {
            humantime::parse_duration(text).ok().filter(|span| range.contains(span)).ok_or_else(mend)
        })
    }

    pub fn long_secret(&self, name: &str) -> Result<Option<String>> {
        self.optional(name, |text| match text.chars().count() {
            32.. => Ok(text.to_owned()),
            _ => Err("use 32 characters or more, such as the output of `keyturn generate secret`".into()),
        })
    }
}

impl Given {
    fn read(&self) -> Result<String> {
        if !self.in_file {
            return Ok(self.text.clone());
        }
        let bytes = std::fs::read(&self.text).map_err(|error| error.to_string());
        let text = bytes.and_then(|bytes| decode(&bytes).ok_or("it is not UTF-8".into()));
        text.map_err(|error| Error::invalid(format!("{}: cannot read {}: {error}", self.label, self.text)))
    }
}

fn unreadable(path: &Path, fault: impl Display) -> Error {
    Error::invalid(format!("Cannot read {}: {fault}", path.display()))
}

pub fn read_text(path: &Path) -> Result<String> {
    decode(&std::fs::read(path).map_err(|error| unreadable(path, error))?)
        .ok_or_else(|| unreadable(path, "save it as UTF-8"))
}

pub fn read_toml(path: &Path) -> Result<toml::Table> {
    let text = read_text(path)?;
    // The parser's own report quotes the line, which may hold a secret.
    text.parse().map_err(|error: toml::de::Error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        unreadable(path, format!("line {}: {}", before.matches('\n').count() + 1, error.message()))
    })
}

/// UTF-8, or whatever a byte-order mark says, as Windows editors write.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let (text, _, malformed) = encoding_rs::UTF_8.decode(bytes);
    (!malformed).then(|| text.into_owned())
}

fn toml_text(value: toml::Value) -> Option<String> {
    match value {
        toml::Value::String(text) => Some(text),
        toml::Value::Integer(number) => Some(number.to_string()),
        toml::Value::Float(number) => Some(number.to_string()),
        toml::Value::Boolean(flag) => Some(if flag { "on" } else { "off" }.into()),
        toml::Value::Array(items) => Some(items.into_iter().map(toml_text).collect::<Option<Vec<_>>>()?.join(",")),
        toml::Value::Datetime(_) | toml::Value::Table(_) => None,
    }
}
