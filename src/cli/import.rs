use std::{
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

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
        self, Totals,
        sources::{self, DateOrder, Format, Options, Sources},
    },
};

#[derive(clap::Args)]
pub struct Args {
    /// Every file of one export, in any order
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[arg(long, help = format!("The source, where it is not detected: {}", Format::ALL.map(|format| format.to_string()).join(", ")))]
    format: Option<Format>,
    /// Report what would happen, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Read one of our fields from a column of another name; an empty name leaves the field out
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
    text.split_once('=').map(|(field, column)| (field.into(), column.into())).ok_or("write it as FIELD=COLUMN")
}

pub async fn run(settings: &Settings, args: Args) -> Result<Ending> {
    let Args { files, format, dry_run, map, emails_verified, firebase_hash_config, encoding, date_order } = args;
    if let Some(missing) = files.iter().find(|file| !file.exists()) {
        return Err(Error::invalid(format!("There is no file {}.", missing.display())));
    }
    let options = Options { format, map, emails_verified, firebase_hash_config, encoding, date_order };
    let sources = match sources::open(&files, &options) {
        Ok(sources) => sources,
        Err(error) => {
            remark(format_args!("error: {error}\nNothing was imported."));
            return Ok(Ending::Finding);
        }
    };
    sources.detected().iter().for_each(remark);
    // Caught, so that a dry run removes its scratch copy of the hashes.
    let stop = signals::stop()?;
    tokio::select! {
        ending = load(settings, sources, dry_run, emails_verified) => ending,
        () = stop => Err(Error::new(Code::Conflict, "Interrupted. Run the same command again to finish.")),
    }
}

async fn load(settings: &Settings, sources: Sources, dry_run: bool, emails_verified: bool) -> Result<Ending> {
    let mut config = settings.config()?;
    let needs_stand_in = dry_run && startup::lacks_database(&config);
    let stand_in = needs_stand_in.then(private_files::scratch_folder).transpose().map_err(Error::internal)?;
    match &stand_in {
        Some(folder) => config.data = folder.path().into(),
        None => settings::remark_if_new(&config),
    }
    let cx = settings::open(config).await?;

    let (bar, bytes_read) = (progress_bar(sources.total_bytes()), Arc::new(AtomicU64::new(0)));
    let report = |line: String| bar.suspend(|| remark(text::excerpt(&line, 1000)));
    let totals = tokio::select! {
        totals = import::run(&cx, sources, dry_run, bytes_read.clone(), report) => totals,
        never = follow(&bar, &bytes_read) => match never {},
    };
    bar.finish_and_clear();
    let totals = totals?;
    summarise(&totals, dry_run, &cx.config.site.rp_id);
    if totals.unverified > 0 && dry_run && !emails_verified {
        say("If the source does not say which addresses were verified, see --emails-verified.");
    }
    if totals.passwords > 0 && !dry_run {
        let stage = Rollout::load(&cx.db).await?.stage;
        say(format_args!("The stage is {stage}. `keyturn migration stage` changes it."));
    }
    Ok(if totals.bad_rows == 0 { Ending::Success } else { Ending::Finding })
}

fn progress_bar(total: Option<u64>) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {bytes} of {total_bytes}, {eta} left");
    match (total, style) {
        (Some(total), Ok(style)) => ProgressBar::new(total).with_style(style),
        _ => ProgressBar::new_spinner(),
    }
}

/// Without a terminal the bar is hidden, so a line goes out now and then instead.
async fn follow(bar: &ProgressBar, bytes_read: &AtomicU64) -> std::convert::Infallible {
    let pause = Duration::from_millis(if bar.is_hidden() { 10_000 } else { 100 });
    loop {
        tokio::time::sleep(pause).await;
        bar.set_position(bytes_read.load(Ordering::Relaxed));
        if bar.is_hidden() {
            let total = bar.length().map(|total| format!(" of {}", HumanBytes(total))).unwrap_or_default();
            remark(format_args!("read {}{total}", HumanBytes(bar.position())));
        }
    }
}

fn summarise(totals: &Totals, dry_run: bool, rp_id: &str) {
    say(if dry_run { "Dry run: nothing was changed. An import would give:" } else { "Imported:" });
    let lines = [
        (totals.accounts, "new accounts".to_owned()),
        (totals.unverified, "of them with an unverified address, which cannot reset a password".to_owned()),
        (totals.without_address, "of them with no address, which cannot sign in by password or email".to_owned()),
        (totals.disabled, "of them disabled".to_owned()),
        (totals.passwords, "passwords".to_owned()),
        (totals.passkeys, format!("passkeys, for the RP ID {rp_id}")),
        (totals.already_there, "accounts already there".to_owned()),
        (totals.removed_since, "accounts left out, since they were deleted or changed their address here".to_owned()),
        (totals.skipped, "entries skipped".to_owned()),
        (totals.bad_rows, "bad rows, listed above".to_owned()),
    ];
    for (index, (count, label)) in lines.iter().enumerate() {
        if index == 0 || *count > 0 {
            say(format_args!("{count:>10} {label}"));
        }
    }
}
