//! What the operator can say about the files, and the checked form of it.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use encoding_rs::Encoding;
use jiff::Timestamp;

use super::SourceError;
use super::decrypt::SourceSecret;
use super::fields::{self, Field};
use super::firebase_config::FirebaseConfig;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub format: Option<Format>,
    /// Our field and their column. An empty column leaves the field unread.
    pub map: Vec<(String, String)>,
    /// `users`, `passkeys` or `factors`, and a database's table. An empty name leaves it unread.
    pub tables: Vec<(String, String)>,
    /// Counts addresses as verified where the source does not say.
    pub emails_verified: bool,
    pub firebase_hash_config: Option<PathBuf>,
    /// A label such as `windows-1250`, for files without a byte-order mark.
    pub encoding: Option<String>,
    pub date_order: Option<DateOrder>,
    pub source_secret: Option<PathBuf>,
    /// Imports a person without the second factor that cannot be carried.
    pub accept_downgrade: bool,
    pub passwords_elsewhere: bool,
}

/// The system that wrote a file. Whether it holds accounts, passwords or passkeys is told by its columns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    Keyturn,
    Auth0,
    Firebase,
    Supabase,
    Clerk,
    Keycloak,
    Django,
    BetterAuth,
    PocketId,
    Authelia,
    #[default]
    Table,
}

impl Format {
    pub const ALL: [Self; 11] = [
        Self::Keyturn,
        Self::Auth0,
        Self::Firebase,
        Self::Supabase,
        Self::Clerk,
        Self::Keycloak,
        Self::Django,
        Self::BetterAuth,
        Self::PocketId,
        Self::Authelia,
        Self::Table,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Keyturn => "keyturn",
            Self::Auth0 => "auth0",
            Self::Firebase => "firebase",
            Self::Supabase => "supabase",
            Self::Clerk => "clerk",
            Self::Keycloak => "keycloak",
            Self::Django => "django",
            Self::BetterAuth => "better-auth",
            Self::PocketId => "pocket-id",
            Self::Authelia => "authelia",
            Self::Table => "table",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Format {
    type Err = SourceError;

    fn from_str(text: &str) -> Result<Self, SourceError> {
        match fields::normalize(text).as_str() {
            "jsonl" => Ok(Self::Keyturn),
            "csv" | "devise" | "wordpress" | "aspnet" => Ok(Self::Table),
            name => Self::ALL.into_iter().find(|format| fields::normalize(format.name()) == name).ok_or_else(|| {
                SourceError(format!("{text:?} is not a format; use one of {}", Self::ALL.map(Self::name).join(", ")))
            }),
        }
    }
}

/// How to read a date such as 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl FromStr for DateOrder {
    type Err = SourceError;

    fn from_str(text: &str) -> Result<Self, SourceError> {
        match text.to_ascii_lowercase().as_str() {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            _ => Err(SourceError(format!("{text:?} is not a date order; use dmy or mdy"))),
        }
    }
}

pub(super) struct Settings {
    map: Vec<(&'static str, String)>,
    /// The name of a claim, and its column.
    pub claims: Vec<(String, String)>,
    /// The name of a group, and the column whose flag says who is in it.
    pub group_flags: Vec<(String, String)>,
    /// The id that a provider would get, and the one that it has here.
    pub providers: Vec<(String, String)>,
    pub source_secret: SourceSecret,
    pub accept_downgrade: bool,
    pub passwords_elsewhere: bool,
    pub emails_verified: bool,
    pub firebase: Option<FirebaseConfig>,
    pub encoding: Option<&'static Encoding>,
    pub date_order: Option<DateOrder>,
    /// Tells bans that still hold from those that have ended.
    pub now: Timestamp,
}

impl Settings {
    pub fn new(options: &Options) -> Result<Self, SourceError> {
        let mapping = |(name, column): &(String, String)| {
            let wanted = fields::normalize(name).replace("givenname", "firstname").replace("familyname", "lastname");
            let field = fields::ALL.iter().find(|field| fields::normalize(field.name) == wanted);
            field.map(|field| (field.name, fields::normalize(column))).ok_or_else(|| {
                let known = fields::ALL.iter().map(|field| field.name).collect::<Vec<_>>().join(", ");
                SourceError(format!(
                    "--map FIELD=COLUMN: {name:?} is not a field; use claims.NAME, groups.NAME or one of {known}"
                ))
            })
        };
        let encoding = |label: &String| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                SourceError(format!("--encoding {label:?} is not known; use a name such as windows-1250 or shift_jis"))
            })
        };
        let named = |prefix: &str| -> Vec<_> {
            let within = |(name, column): &(String, String)| {
                Some((name.strip_prefix(prefix)?.to_owned(), fields::normalize(column)))
            };
            options.map.iter().filter_map(within).filter(|(name, _)| !name.is_empty()).collect()
        };
        let is_plain = |(name, _): &&(String, String)| !matches!(name.split_once('.'), Some(("claims" | "groups" | "providers", rest)) if !rest.is_empty());
        let secret = |path: &PathBuf| SourceSecret::read(path).map_err(|cause| SourceError::in_file(path, cause));
        Ok(Self {
            claims: named("claims."),
            group_flags: named("groups."),
            providers: options
                .map
                .iter()
                .filter_map(|(name, id)| Some((name.strip_prefix("providers.")?.into(), id.clone())))
                .collect(),
            source_secret: options.source_secret.as_ref().map(secret).transpose()?.unwrap_or_default(),
            accept_downgrade: options.accept_downgrade,
            passwords_elsewhere: options.passwords_elsewhere,
            map: options.map.iter().filter(is_plain).map(mapping).collect::<Result<_, _>>()?,
            emails_verified: options.emails_verified,
            firebase: None,
            encoding: options.encoding.as_ref().map(encoding).transpose()?,
            date_order: options.date_order,
            now: Timestamp::now(),
        })
    }

    pub fn set_firebase(&mut self, config: FirebaseConfig) -> Result<(), String> {
        match self.firebase.replace(config) {
            Some(earlier) if self.firebase.as_ref() != Some(&earlier) => {
                Err("is a second, different hash_config; import one Firebase project at a time".into())
            }
            _ => Ok(()),
        }
    }

    /// The columns that may hold a field, best first.
    pub fn columns(&self, field: &Field) -> impl Iterator<Item = &str> {
        let name = field.name;
        let mapped = self.map.iter().filter(move |(mapped, _)| *mapped == name).map(|(_, column)| column.as_str());
        let usual = if mapped.clone().next().is_some() { &[] } else { field.columns };
        mapped.filter(|column| !column.is_empty()).chain(usual.iter().copied())
    }

    pub fn leaves_out(&self, field: &Field) -> bool {
        self.columns(field).next().is_none()
    }

    pub fn is_known_column(&self, name: &str) -> bool {
        fields::ALL.iter().chain(fields::UNMAPPED).any(|field| self.columns(field).any(|column| column == name))
            || self.claims.iter().chain(&self.group_flags).any(|(_, column)| column == name)
    }
}
