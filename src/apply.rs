//! Makes apps, providers and webhooks as a file says. One that a file made belongs to the file that listed it last,
//! and is removed when it leaves that.

use std::path::{Component, Path, PathBuf};

use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use utoipa::PartialSchema;

use crate::{
    audit::webhooks::{self, NewWebhook},
    base::error::{Code, Error, Result},
    config,
    context::{Context, secret},
    db::{Tx, params},
    oidc::clients::{self, ClientSettings, NewClient},
    providers::manage::{self, ProviderSettings},
};

const SECTIONS: [&str; 3] = ["clients", "providers", "webhooks"];
const SECRETS: [&str; 2] = ["client_secret", "secret"];

pub struct Change {
    /// `add`, `change` or `remove`.
    pub verb: &'static str,
    pub section: &'static str,
    pub label: String,
    /// What must be said once, such as a secret that was generated.
    pub notes: Vec<String>,
}

/// All of the file is checked and stored in one transaction, which a dry run rolls back. Removals follow it.
pub async fn run(cx: &Context, path: &Path, dry_run: bool) -> Result<Vec<Change>> {
    let mut file = json!(config::read_toml(path)?);
    let name = full_path(path).map_err(Error::internal)?.display().to_string();
    let in_file = |error: Error| Error { detail: format!("{}: {}", path.display(), error.detail).into(), ..error };
    let tx = cx.db.begin().await?;
    secret::hold(&tx, cx).await?;
    SECTIONS.iter().try_for_each(|section| tx.lock(section))?;
    let mut applying =
        Applying { tx: &tx, cx, name: &name, folder: path.parent().unwrap_or(path), changes: Vec::new() };
    let unwanted = applying.all(&mut file).await.map_err(in_file)?;
    let mut changes = applying.changes;
    let going: Vec<&str> =
        unwanted.iter().filter(|(section, ..)| *section == "providers").map(|(_, id, _)| id.as_str()).collect();
    for id in &going {
        manage::check_strands_nobody(&manage::reliance_without(cx, id, &going).await?).map_err(in_file)?;
    }
    if dry_run {
        drop(tx)
    } else {
        tx.commit().await?
    }
    for (section, id, label) in unwanted {
        match remove(cx, section, &id, dry_run).await {
            // By another node that started at the same moment.
            Err(error) if error.code == Code::NotFound => {}
            removed => removed.map_err(in_file)?,
        }
        changes.push(Change { verb: "remove", section, label, notes: Vec::new() });
    }
    Ok(changes)
}

/// Links are followed only as far as a `..` needs, since a mounted file's target changes with each version of it.
fn full_path(path: &Path) -> std::io::Result<PathBuf> {
    std::path::absolute(path)?.components().try_fold(PathBuf::new(), |so_far, part| match part {
        Component::ParentDir => so_far.join(part).canonicalize(),
        _ => Ok(so_far.join(part)),
    })
}

async fn remove(cx: &Context, section: &str, id: &str, dry_run: bool) -> Result<()> {
    match section {
        _ if dry_run => Ok(()),
        "providers" => manage::delete(cx, id, false).await,
        "clients" => clients::delete(cx, id).await,
        _ => webhooks::delete(cx, id.parse().map_err(Error::internal)?).await,
    }
}

struct Applying<'a> {
    tx: &'a Tx,
    cx: &'a Context,
    name: &'a str,
    folder: &'a Path,
    changes: Vec<Change>,
}

impl Applying<'_> {
    /// Gives the section, id and label of what this file once made and no longer has.
    async fn all(&mut self, file: &mut Value) -> Result<Vec<(&'static str, String, String)>> {
        if let Some(other) =
            file.as_object().into_iter().flat_map(Map::keys).find(|key| !SECTIONS.contains(&key.as_str()))
        {
            return Err(Error::invalid(format!(
                "`{other}` is not known. Use [[clients]], [[providers]] and [[webhooks]]."
            )));
        }
        let mut unwanted = Vec::new();
        for section in SECTIONS {
            let entries: Option<Vec<Map<String, Value>>> = serde_json::from_value(file[section].take())
                .map_err(|_| Error::invalid(format!("Write each as [[{section}]].")))?;
            let mut wanted = Vec::new();
            for (entry, number) in entries.into_iter().flatten().zip(1..) {
                let here = |error: Error| Error {
                    detail: format!("[[{section}]] number {number}: {}", error.detail).into(),
                    ..error
                };
                let id = self.one(section, entry).await.map_err(here)?;
                if wanted.contains(&id) {
                    return Err(here(Error::invalid("It is the same as an earlier one.")));
                }
                wanted.push(id);
            }
            let made = match section {
                "webhooks" => webhooks::made_by(self.tx, self.name).await?,
                _ => {
                    self.tx
                        .all(&format!("SELECT id, id FROM {section} WHERE applied_from = $1"), params![self.name])
                        .await?
                }
            };
            unwanted.extend(
                made.into_iter().filter(|(id, _)| !wanted.contains(id)).map(|(id, label)| (section, id, label)),
            );
        }
        Ok(unwanted)
    }

    /// Gives its id.
    async fn one(&mut self, section: &'static str, entry: Map<String, Value>) -> Result<String> {
        let (Self { tx, cx, name, .. }, entry) = (&*self, self.with_secrets(entry)?);
        let applied = match section {
            "clients" => {
                clients::apply(tx, cx, name, read(entry, json!([NewClient::schema(), ClientSettings::schema()]))?)
                    .await?
            }
            "providers" => manage::apply(tx, cx, name, read(entry, json!(ProviderSettings::schema()))?).await?,
            _ => webhooks::apply(tx, cx, name, read(entry, json!(NewWebhook::schema()))?).await?,
        };
        self.changes.extend(applied.verb.map(|verb| Change {
            verb,
            section,
            label: applied.label,
            notes: applied.notes,
        }));
        Ok(applied.id)
    }

    /// A secret's file is found from the folder of the file that names it.
    fn with_secrets(&self, mut entry: Map<String, Value>) -> Result<Map<String, Value>> {
        for name in SECRETS {
            let Some(file) = entry.remove(&format!("{name}_file")) else { continue };
            let secret = config::read_text(&self.folder.join(file.as_str().unwrap_or_default()))?;
            if entry.insert(name.into(), secret.trim().into()).is_some() {
                return Err(Error::invalid(format!("`{name}` and `{name}_file` are both set. Keep one.")));
            }
        }
        Ok(entry)
    }
}

fn has_field(schema: &Value, name: &str) -> bool {
    let mut parts = schema.as_array().or(schema["allOf"].as_array()).into_iter().flatten();
    schema["properties"].get(name).is_some() || parts.any(|part| has_field(part, name))
}

/// Unlike the admin API, refuses a field that it does not know: a mistyped `groups` would admit everyone.
fn read<T: DeserializeOwned>(entry: Map<String, Value>, schema: Value) -> Result<T> {
    if let Some(unknown) = entry.keys().find(|name| !has_field(&schema, name)) {
        return Err(Error::invalid(format!("`{unknown}` is not a field.")));
    }
    // The parser's own report would quote it.
    if let Some(name) = SECRETS.iter().find(|name| entry.get(**name).is_some_and(|secret| !secret.is_string())) {
        return Err(Error::invalid(format!("`{name}` must be in quotes.")));
    }
    serde_path_to_error::deserialize(Value::Object(entry)).map_err(|error| Error::invalid(format!("{error}.")))
}
