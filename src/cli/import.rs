use std::{
    io::{BufWriter, Write},
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use indicatif::{ProgressBar, ProgressStyle};

use super::{Ending, Settings, settings, signals};
use crate::{
    accounts::stage::Rollout,
    base::{
        error::{Code, Error, Result},
        private_files,
        terminal::{remark, say},
        text,
    },
    context::startup,
    import::{
        self, Mode, Tally, Totals,
        sources::{self, DateOrder, Format, Options, Sources},
    },
};

#[derive(clap::Args)]
pub struct Args {
    /// A postgres:// address, an SQLite file, or every file of one export in any order
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<PathBuf>,
    #[arg(long, help = format!("The source, where it is not detected: {}", Format::ALL.map(|format| format.to_string()).join(", ")))]
    format: Option<Format>,
    /// Report what would happen, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// List who has no way in, and the bad rows, as CSV
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Also carry what the old system has changed since the last import
    #[arg(long)]
    update: bool,
    /// In a database, the table of users, passkeys, factors or identities; an empty name leaves it out
    #[arg(long, value_name = "KIND=NAME", value_parser = mapping)]
    table: Vec<(String, String)>,
    /// The secret under which the old system encrypted second factors or hashes
    #[arg(long, value_name = "FILE")]
    source_secret: Option<PathBuf>,
    /// Import people whose second factor cannot be carried, though a password will then be enough
    #[arg(long)]
    accept_downgrade: bool,
    /// Check the passwords of rows with no hash at KEYTURN_PASSWORD_CHECK_URL
    #[arg(long)]
    passwords_elsewhere: bool,
    /// Read one of our fields, claims.NAME or groups.NAME from a column, or rename providers.NAME; an empty name leaves it out
    #[arg(long, value_name = "FIELD=COLUMN", value_parser = mapping)]
    map: Vec<(String, String)>,
    /// Take addresses as verified where the source does not say
    #[arg(long)]
    emails_verified: bool,
    /// Firebase's password hash parameters
    #[arg(long, value_name = "FILE")]
    firebase_hash_config: Option<PathBuf>,
    /// The files' encoding, where they do not mark it
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// How to read a date such as 01/02/2024: dmy or mdy
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
}

fn mapping(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(field, column)| (field.into(), column.into()))
        .ok_or("write it as two names with = between them")
}

pub async fn run(settings: &Settings, args: Args) -> Result<Ending> {
    let Args {
        sources: names, format, map, table, emails_verified, firebase_hash_config, encoding, date_order, ..
    } = args;
    let Args { source_secret, accept_downgrade, passwords_elsewhere, dry_run, update, report, .. } = args;
    let others = || names.iter().chain(&source_secret).chain(&firebase_hash_config);
    if let Some(missing) = others().find_map(|name| sources::why_missing(name)) {
        return Err(Error::invalid(missing));
    }
    if let Some(report) = report.as_ref().filter(|report| report.exists())
        && !std::fs::File::open(report).is_ok_and(is_a_report)
    {
        return Err(Error::invalid(format!(
            "{} exists, and is not an earlier report. Name another file.",
            report.display()
        )));
    }
    let options = Options {
        format,
        map,
        tables: table,
        emails_verified,
        firebase_hash_config,
        encoding,
        date_order,
        source_secret,
        accept_downgrade,
        passwords_elsewhere,
    };
    let opened = tokio::task::spawn_blocking(move || sources::open(&names, &options));
    let sources = match opened.await.map_err(Error::internal)? {
        Ok(sources) => sources,
        Err(error) => {
            remark(format_args!("error: {}\nNothing was imported.", text::excerpt(&error.to_string(), 2000)));
            return Ok(Ending::Finding);
        }
    };
    sources.detected().iter().for_each(|line| remark(text::excerpt(line, 2000)));
    let job = Job { mode: Mode { dry_run, update }, report, emails_verified, passwords_elsewhere };
    // Caught, so that a dry run removes its scratch copy of the hashes.
    let stop = signals::stop()?;
    tokio::select! {
        ending = load(settings, sources, job) => ending,
        () = stop => Err(Error::new(Code::Conflict, "Interrupted. Run the same command again to finish.")),
    }
}

/// Or a pipe or an empty file, which has nothing to lose.
fn is_a_report(mut file: std::fs::File) -> bool {
    let mut start = [0; Tally::HEADING.len()];
    file.metadata().is_ok_and(|about| about.len() == 0)
        || (std::io::Read::read_exact(&mut file, &mut start).is_ok() && start == Tally::HEADING.as_bytes())
}

struct Job {
    mode: Mode,
    report: Option<PathBuf>,
    emails_verified: bool,
    passwords_elsewhere: bool,
}

async fn load(settings: &Settings, sources: Sources, job: Job) -> Result<Ending> {
    let (mut config, dry_run) = (settings.config()?, job.mode.dry_run);
    let needs_stand_in = dry_run && startup::lacks_database(&config);
    let stand_in = needs_stand_in.then(private_files::scratch_folder).transpose().map_err(Error::internal)?;
    match &stand_in {
        Some(folder) => config.data = folder.path().into(),
        None => settings::remark_if_new(&config),
    }
    let cx = settings::open(config).await?;
    let unwritable = |error| Error::invalid(format!("Cannot write the report: {error}"));
    let mut report =
        job.report.as_deref().map(private_files::replace).transpose().map_err(unwritable)?.map(BufWriter::new);

    let (bar, progress) = (progress_bar(sources.size()), Arc::new(AtomicU64::new(0)));
    let tell = |line: String| bar.suspend(|| remark(text::excerpt(&line, 1000)));
    let mut tally = Tally::new(&tell, report.as_mut().map(|file| file as &mut dyn Write))?;
    let ended = tokio::select! {
        ended = import::run(&cx, sources, job.mode, progress.clone(), &mut tally) => ended,
        never = follow(&bar, &progress) => match never {},
    };
    bar.finish_and_clear();
    let (mut totals, missing_providers) = (tally.totals, tally.missing_providers);
    if let Err(error) = ended? {
        totals.bad_rows += 1;
        tell(format!("{error}. The rest of the input was not read."));
    }
    report.map_or(Ok(()), |mut file| file.flush()).map_err(unwritable)?;

    summarise(&totals, dry_run, &cx.config.site.rp_id);
    for (id, count) in missing_providers {
        say(format_args!("{count} identities work once you run `keyturn provider add {id}`."));
    }
    if totals.unverified > 0 && dry_run && !job.emails_verified {
        say("If the source does not say which addresses were verified, see --emails-verified.");
    }
    if job.passwords_elsewhere && cx.config.password_check.is_none() {
        say("Passwords that are kept elsewhere work only on a server that has KEYTURN_PASSWORD_CHECK_URL.");
    }
    if totals.passwords > 0 && !dry_run {
        let stage = Rollout::load(&cx.db).await?.stage;
        say(format_args!("The stage is {stage}. `keyturn migration stage` changes it."));
    }
    say_ways_in(&totals, dry_run, job.report.as_deref());
    Ok(if totals.bad_rows == 0 { Ending::Success } else { Ending::Finding })
}

fn progress_bar(size: Option<u64>) -> ProgressBar {
    match (size, ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left")) {
        (Some(size), Ok(style)) => ProgressBar::new(size).with_style(style),
        _ => ProgressBar::new_spinner(),
    }
}

/// Without a terminal the bar is hidden, so a line goes out now and then instead.
async fn follow(bar: &ProgressBar, progress: &AtomicU64) -> std::convert::Infallible {
    let pause = Duration::from_millis(if bar.is_hidden() { 10_000 } else { 100 });
    loop {
        tokio::time::sleep(pause).await;
        bar.set_position(progress.load(Ordering::Relaxed));
        match bar.length().filter(|size| *size > 0) {
            _ if !bar.is_hidden() => {}
            Some(size) => remark(format_args!("{}% done", bar.position() * 100 / size)),
            None => remark("still reading"),
        }
    }
}

/// The first, and those of the others that are not zero.
fn say_counts(lines: &[(u64, &str)]) {
    for (_, (count, label)) in lines.iter().enumerate().filter(|(index, (count, _))| *index == 0 || *count > 0) {
        say(format_args!("{count:>10} {label}"));
    }
}

fn summarise(totals: &Totals, dry_run: bool, rp_id: &str) {
    say(if dry_run { "Dry run: nothing was changed. An import would give:" } else { "Imported:" });
    say_counts(&[
        (totals.accounts, "new accounts"),
        (totals.unverified, "of them with an unverified address, which cannot reset a password"),
        (totals.without_address, "of them with no address"),
        (totals.disabled, "of them disabled"),
        (totals.passwords, "passwords"),
        (totals.second_factors, "second factors"),
        (totals.passkeys, &format!("passkeys, for the RP ID {rp_id}")),
        (totals.identities, "identities at outside providers"),
        (totals.already_there, "accounts already there"),
        (totals.updated, "of them changed"),
        (totals.removed_since, "accounts left out, since they were deleted or changed their address here"),
        (totals.skipped, "entries skipped"),
        (totals.losses, "details left out of accounts, listed above"),
        (totals.bad_rows, "bad rows, listed above"),
    ]);
}

fn say_ways_in(totals: &Totals, dry_run: bool, report: Option<&std::path::Path>) {
    let (can, have) = if dry_run { ("could", "would have") } else { ("can", "have") };
    say(format_args!("Of {} people whose account is enabled, some in more than one way:", totals.people));
    say_counts(&[(totals.by_passkey, &format!("{can} sign in with a passkey"))]);
    say_counts(&[(totals.by_password, &format!("{can} sign in with a password"))]);
    say_counts(&[
        (totals.by_email, &format!("{can} sign in by email")),
        (totals.by_provider, &format!("{can} sign in through a provider")),
        (totals.asked_for_a_code, "also give an authenticator app's code, except with a passkey"),
    ]);
    let list = match report {
        Some(file) => format!(", listed with the bad rows in {}", file.display()),
        None if totals.no_way_in > 0 => "; --report FILE lists them".into(),
        None => String::new(),
    };
    say_counts(&[(totals.no_way_in, &format!("{have} no way in{list}"))]);
}
