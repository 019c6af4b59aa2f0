//! Finds what each source holds before any row loads, so that a wrong call changes nothing.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::database::{self, Database};
use super::detect::{self, Kind, Role};
use super::fields::{self, CREDENTIAL_ID, EXTERNAL_ID, PUBLIC_KEY, USER_ID};
use super::firebase_config::{FirebaseConfig, MISSING_FIREBASE_CONFIG};
use super::input::{self, Form, Input, Opened};
use super::options::Settings;
use super::{Format, Options, Rows, Source, SourceError, Sources, layout, readers};
use crate::base::text;
use crate::db::foreign::Foreign;

struct Opening<'a> {
    options: &'a Options,
    settings: Settings,
    sources: Vec<Source>,
    columns_seen: BTreeSet<String>,
    realms_without_users: usize,
}

/// Blocks, and for a PostgreSQL address needs a runtime.
pub fn open(names: &[PathBuf], options: &Options) -> Result<Sources, SourceError> {
    let (settings, columns_seen) = (Settings::new(options)?, BTreeSet::new());
    let mut opening = Opening { options, settings, sources: Vec::new(), columns_seen, realms_without_users: 0 };
    for name in names.iter().chain(&options.firebase_hash_config) {
        match database::postgres_address(name) {
            Some(address) => {
                let (live, title) = Foreign::postgres(address).map_err(|error| SourceError(error.to_string()))?;
                opening
                    .database(Database::Live(live.into()), &title)
                    .map_err(|cause| SourceError(format!("{title}: {cause}")))?;
            }
            None => opening.file(name).map_err(|cause| SourceError::in_file(name, cause))?,
        }
    }
    opening.finish()
}

impl Opening<'_> {
    fn file(&mut self, path: &Path) -> Result<(), String> {
        let title = path.display().to_string();
        match input::open(path, &self.settings).map_err(|cause| cause.to_string())? {
            Opened::FirebaseConfig(text) => self.settings.set_firebase(FirebaseConfig::parse(&text)?),
            _ if self.options.firebase_hash_config.as_deref() == Some(path) => {
                Err("has no base64_signer_key, so it is not a Firebase hash_config".into())
            }
            Opened::Sqlite => {
                self.database(Database::Live(Foreign::sqlite(path).map_err(|error| error.to_string())?.into()), &title)
            }
            Opened::Tables(dump) => self.database(Database::of_dump(dump), &title),
            Opened::Rows(input) => self.rows(path, title, input),
        }
    }

    fn rows(&mut self, path: &Path, title: String, input: Input) -> Result<(), String> {
        let kind = detect::kind(&input, self.options.format, &self.settings)?;
        let is_empty_realm = input.form == Form::KeycloakRealm && input.is_empty();
        self.realms_without_users += usize::from(is_empty_realm);
        let notes = [
            input.assumed_windows_1252.then(|| ", read as Windows-1252 (see --encoding)".into()),
            is_empty_realm.then(|| "; it holds no users".into()),
            self.unread_columns(kind, &input.columns),
            self.doubt_of_id(&input.columns)
                .filter(|_| kind.format == Format::Table && kind.role.is_accounts())
                .map(|doubt| format!("; it {doubt}")),
        ];
        self.sources.push(Source {
            name: title.into(),
            system: kind.format.to_string(),
            kind,
            notes: notes.into_iter().flatten().collect(),
            has_own_factors: input.has_column("multifactor")
                || input.has_column("mfafactors")
                || input.has_column("t0")
                || input.has_column("data"),
            size: input.file_bytes,
            // Only a pipe stays open after detection: Keycloak splits a realm into thousands of files.
            rows: if input.file_bytes.is_some() { Rows::File(path.into()) } else { Rows::Pipe(input.into()) },
        });
        Ok(())
    }

    fn database(&mut self, database: Database, title: &str) -> Result<(), String> {
        let layout = layout::of(&database.tables()?, &self.options.tables, self.options.format)?;
        for table in layout.unread_factors.iter().filter(|_| !self.options.accept_downgrade) {
            if database.count(table) != Ok(0) {
                return Err(format!(
                    "the table {0} may hold second factors. Read it with --table factors={0}, and --map user_id=COLUMN if \
                     need be; or leave it out with --table factors=",
                    table.full_name()
                ));
            }
        }
        let (lists_all_passwords, has_parts) =
            (layout.tables.iter().any(|(_, role)| *role == Role::Passwords), layout.tables.len() > 1);
        let has = |wanted| layout.tables.iter().any(|(_, role)| *role == wanted);
        let (lists_all_factors, lists_all_groups, database) =
            (has(Role::Factors), has(Role::Memberships), Arc::new(database));
        for (table, role) in layout.tables {
            let (name, columns) =
                (table.full_name(), table.columns.iter().map(fields::normalize).collect::<BTreeSet<_>>());
            let lacks = |field: &&fields::Field| !self.settings.columns(field).any(|column| columns.contains(column));
            if let Some(field) =
                [USER_ID, CREDENTIAL_ID, PUBLIC_KEY].into_iter().find(lacks).filter(|_| role == Role::Passkeys)
            {
                return Err(format!(
                    "the table {name} has no {0} column; name it with --map {0}=COLUMN, or leave it out with --table passkeys=",
                    field.name
                ));
            }
            if let Some(doubt) = self.doubt_of_id(&columns).filter(|_| has_parts && role == Role::Accounts) {
                return Err(format!("the table {name} {doubt}"));
            }
            let kind = Kind {
                format: layout.format,
                role,
                lists_all_passwords,
                lists_all_factors,
                lists_all_groups,
                ..Kind::default()
            };
            let size = database.count(&table).map_err(|cause| format!("the table {name} cannot be read: {cause}"))?;
            let notes = format!(", {size} rows of {title}{}", self.unread_columns(kind, &columns).unwrap_or_default());
            let (system, rows) = (layout.system.clone(), Rows::Table(database.clone(), table));
            self.sources.push(Source {
                name: name.into(),
                system,
                kind,
                notes,
                has_own_factors: true,
                size: Some(size),
                rows,
            });
        }
        Ok(())
    }

    /// Other tables may mean either column by `user_id`, and the wrong one would give a person's passkeys to another.
    fn doubt_of_id(&self, columns: &BTreeSet<String>) -> Option<String> {
        let ids: Vec<_> = self.settings.columns(EXTERNAL_ID).filter(|id| columns.contains(*id)).collect();
        (ids.contains(&"id") && ids.first() != Some(&"id")).then(|| {
            format!(
                "has the ids {}; say which of them `user_id` means with --map external_id=COLUMN",
                ids.join(" and ")
            )
        })
    }

    /// Where one might mark who is blocked: any of an unknown system's users, and of a known one's those that sound so.
    fn unread_columns(&mut self, kind: Kind, columns: &BTreeSet<String>) -> Option<String> {
        self.columns_seen.extend(columns.iter().cloned());
        let may_block = |column: &str| {
            ["status", "state", "lock", "ban", "suspend", "disabl", "activ"].iter().any(|word| column.contains(word))
                && !["banreason", "emailchangeconfirmstatus", "disableablecredentialtypes"].contains(&column)
        };
        let unread = columns.iter().filter(|column| !column.is_empty() && !self.settings.is_known_column(column));
        let unread = unread.filter(|column| kind.format == Format::Table || may_block(column));
        let unread = unread.cloned().collect::<Vec<_>>().join(", ");
        (kind.role.is_accounts() && !unread.is_empty())
            .then(|| format!("; columns not read (see --map): {}", text::excerpt(&unread, 600)))
    }

    fn finish(self) -> Result<Sources, SourceError> {
        let Self { options, settings, mut sources, columns_seen, realms_without_users } = self;
        let fail = |cause: &str| Err(SourceError(cause.into()));
        if sources.is_empty() {
            return fail("there is no file of accounts to import");
        }
        if realms_without_users == sources.len() {
            return fail(
                "the realm's file holds no users; give its REALM-users-N.json files too, or export it with `--users realm_file`",
            );
        }
        let is_unseen = |column: &&String| !column.is_empty() && !columns_seen.contains(&fields::normalize(*column));
        if let Some(column) = options
            .map
            .iter()
            .filter(|(name, _)| !name.starts_with("providers."))
            .map(|(_, column)| column)
            .find(is_unseen)
        {
            return fail(&format!("--map names the column {column:?}, which none of the files has"));
        }
        if !options.tables.is_empty() && !sources.iter().any(|source| matches!(source.rows, Rows::Table(..))) {
            return fail("--table is for a database, and none is given");
        }
        if let Some(source) =
            sources.iter().find(|source| source.kind.needs_firebase_config && settings.firebase.is_none())
        {
            return fail(&format!("{}: {MISSING_FIREBASE_CONFIG}", source.name));
        }
        let has_role = |sources: &[Source], role| sources.iter().any(|source| source.kind.role == role);
        let (has_accounts, has_factors) = (has_role(&sources, Role::Accounts), has_role(&sources, Role::Factors));
        for Source { kind, notes, has_own_factors, .. } in &mut sources {
            if kind.role == Role::Hashes && has_accounts {
                kind.role = Role::Passwords;
            }
            let is_unsure = (kind.role.is_accounts() || kind.role == Role::Mixed) && !has_factors && !*has_own_factors;
            if let Some(place) = readers::where_factors_are(kind.format, kind.role).filter(|_| is_unsure) {
                notes.push_str(&format!("; if anyone has a second factor, give {place}"));
            }
        }
        Ok(Sources { sources, settings })
    }
}
