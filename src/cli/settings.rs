//! A flag for every setting, and the layers beneath the flags.

use std::path::PathBuf;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use crate::{
    base::{clock::Clock, error::Result, terminal},
    config::{Config, GROUPS, Source, settings},
    context::{
        Context,
        startup::{self, Opener},
    },
    passkeys,
};

const USUAL_FILE: &str = "keyturn.toml";

#[derive(Default)]
pub struct Settings {
    file: Option<PathBuf>,
    flags: Vec<(String, String, String)>,
}

fn flag(name: &str) -> Arg {
    Arg::new(name.to_owned()).long(name.replace('_', "-")).global(true).hide_short_help(true).hide_long_help(true)
}

/// Each setting's name, and for a secret the name of its `_file` form.
fn names() -> impl Iterator<Item = String> {
    settings()
        .flat_map(|setting| [Some(setting.name.to_owned()), setting.secret.then(|| format!("{}_file", setting.name))])
        .flatten()
}

/// For `keyturn settings`.
pub fn listing() -> String {
    let mut text = "Each setting is a flag (--rp-name), a variable (KEYTURN_RP_NAME), or a key (rp_name) in\n\
                    keyturn.toml or the file that --config names. A secret also has a -file form.\n"
        .to_owned();
    for (group, settings) in GROUPS {
        text += &format!("\n{group}:\n");
        for setting in *settings {
            let default = setting.default.map(|default| format!(" [default: {default}]")).unwrap_or_default();
            let secret = if setting.secret { " [secret]" } else { "" };
            text += &format!("  --{}{default}{secret}\n      {}\n", setting.name.replace('_', "-"), setting.help);
        }
    }
    text
}

impl Args for Settings {
    fn augment_args(command: Command) -> Command {
        settings().fold(command.arg(flag("config").value_name("FILE").help("Settings file")), |command, setting| {
            let command = command.arg(flag(setting.name).value_name("VALUE").help(setting.help));
            if setting.secret { command.arg(flag(&format!("{}_file", setting.name)).hide(true)) } else { command }
        })
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Settings {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |name: &str| matches.try_get_one::<String>(name).ok().flatten().cloned();
        let flags =
            names().filter_map(|name| Some((name.clone(), format!("--{}", name.replace('_', "-")), given(&name)?)));
        Ok(Self { file: given("config").map(PathBuf::from), flags: flags.collect() })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|settings| *self = settings)
    }
}

impl Settings {
    pub fn config(&self) -> Result<Config> {
        let mut source = Source::default();
        let named = self
            .file
            .clone()
            .or_else(|| std::env::var_os("KEYTURN_CONFIG").filter(|path| !path.is_empty()).map(PathBuf::from));
        if let Some(path) = named.or_else(|| Some(PathBuf::from(USUAL_FILE)).filter(|path| path.exists())) {
            source.add_file(&path)?;
        }
        source.add_environment()?;
        source.add(self.flags.clone())?;
        source.warnings.iter().for_each(|warning| terminal::remark(format_args!("warning: {warning}")));
        Config::read(&source)
    }

    /// Opens the database for a command.
    pub async fn open(&self) -> Result<Context> {
        let config = self.config()?;
        remark_if_new(&config);
        open(config).await
    }
}

pub async fn open(config: Config) -> Result<Context> {
    let cx = Context::acting_as(&startup::open(config, Clock::default(), Opener::Command).await?, "command line");
    passkeys::rp_id::check(&cx).await?;
    Ok(cx)
}

/// A command that is run in the wrong folder would otherwise seem to have worked.
pub fn remark_if_new(config: &Config) {
    if startup::lacks_database(config) {
        let folder = config.data.display();
        terminal::remark(format_args!(
            "warning: making a new database in {folder}. If you have one, set KEYTURN_DATA."
        ));
    }
}
