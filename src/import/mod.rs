//! Imports accounts. One thread reads and checks rows while another stores them, in short transactions that leave
//! room for a running server's sign-ins.

mod add;
mod amend;
pub mod export;
mod identify;
mod known;
mod load;
mod outcome;
mod prepare;
mod record;
pub mod sources;

use std::{
    ops::ControlFlow,
    sync::{Arc, atomic::AtomicU64},
    time::{Duration, Instant},
};

use load::Loader;
use outcome::Outcome;
pub use outcome::{Tally, Totals};
use prepare::Person;
use tokio::sync::mpsc;

use self::{
    record::{Extent, Item, Place, Who},
    sources::{SourceError, Sources},
};
use crate::{
    adoption::census,
    base::{
        clock::Time,
        error::{Error, Result},
        private_files,
    },
    context::Context,
    db::Db,
};

/// How long one transaction goes on taking batches. On SQLite a sign-in may wait this long, and for the commit.
const TRANSACTION_TIME: Duration = Duration::from_millis(400);
/// Long enough for a waiting server to take the write lock.
const PAUSE: Duration = Duration::from_millis(4);
const BATCH_ROWS: usize = 1000;
const BATCHES_AHEAD: usize = 12;

#[derive(Clone, Copy)]
pub struct Mode {
    pub dry_run: bool,
    pub update: bool,
}

enum Row {
    Person(Box<Person>),
    Skipped(Who, String),
    Bad(Extent, Who, String),
}

type Batch = Vec<(Place, Row)>;

/// `progress` rises to [`Sources::size`]. The inner error is a source's, after which the rest was not read.
pub async fn run(
    cx: &Context,
    sources: Sources,
    mode: Mode,
    progress: Arc<AtomicU64>,
    tally: &mut Tally<'_>,
) -> Result<Result<(), SourceError>> {
    // A dry run really loads, into a scratch database, so that it finds every fault that the real one would.
    let scratch_folder = mode.dry_run.then(private_files::scratch_folder).transpose().map_err(Error::internal)?;
    let scratch = match &scratch_folder {
        Some(folder) => Some(Db::sqlite(&folder.path().join("dry-run.db"))?.migrated().await?),
        None => None,
    };
    let mut loader = Loader::new(cx, scratch.as_ref(), mode.update).await?;
    let target = loader.target();
    target.start_bulk_writes().await?;

    let (sender, mut batches) = mpsc::channel(BATCHES_AHEAD);
    let (reader_cx, started_at) = (cx.clone(), cx.now());
    let reader = tokio::task::spawn_blocking(move || read(&reader_cx, sources, &progress, started_at, &sender));
    while let Some(first) = batches.recv().await {
        let (began, mut next) = (Instant::now(), Some(first));
        while let Some(batch) = next.take() {
            load(&mut loader, batch, tally).await?;
            // Never waits for a slow reader with the database locked. Where writers run side by side, a batch may
            // have to be judged again, so it has the transaction to itself.
            if began.elapsed() < TRANSACTION_TIME && !target.is_shared() {
                next = batches.try_recv().ok();
            }
        }
        loader.commit().await?;
        if !target.is_shared() {
            tokio::time::sleep(PAUSE).await;
        }
    }
    if !mode.dry_run && tally.totals.accounts + tally.totals.updated > 0 {
        census::refresh(cx).await?;
    }
    target.finish_bulk_writes().await;
    reader.await.map_err(Error::internal)
}

fn read(
    cx: &Context,
    sources: Sources,
    progress: &AtomicU64,
    run: Time,
    to: &mpsc::Sender<Batch>,
) -> Result<(), SourceError> {
    let (mut batch, mut is_at_parts) = (Batch::new(), false);
    let send = |batch: &mut Batch| match batch.is_empty() || to.blocking_send(std::mem::take(batch)).is_ok() {
        true => ControlFlow::Continue(()),
        false => ControlFlow::Break(()),
    };
    let outcome = sources.read(progress, &mut |place, item| {
        // Parts without their account come last, and whose they are depends on how all the accounts fared.
        if matches!(item, Item::Account(Extent::Parts, _)) && !std::mem::replace(&mut is_at_parts, true) {
            send(&mut batch)?;
        }
        let row = match item {
            Item::Skipped(who, why) => Row::Skipped(who, why),
            Item::Bad(extent, who, cause) => Row::Bad(extent, who, cause),
            Item::Account(extent, record) => {
                let who = record.who();
                match prepare::person(cx, extent, *record, run) {
                    Ok(person) => Row::Person(person.into()),
                    Err(error) => Row::Bad(extent, who, error.to_string()),
                }
            }
        };
        batch.push((place, row));
        if batch.len() < BATCH_ROWS { ControlFlow::Continue(()) } else { send(&mut batch) }
    });
    let _ = send(&mut batch);
    outcome
}

async fn load(loader: &mut Loader<'_>, batch: Batch, tally: &mut Tally<'_>) -> Result<()> {
    let people = batch.iter().filter_map(|(_, row)| if let Row::Person(person) = row { Some(&**person) } else { None });
    let mut outcomes = loader.load(&people.collect::<Vec<_>>()).await?.into_iter();
    for (place, row) in batch {
        match row {
            Row::Skipped(who, why) => tally.add(&place, || who.clone(), Outcome::skipped(&why))?,
            Row::Bad(extent, who, cause) => {
                let (mut outcome, who) = (Outcome::bad(cause), who.without_secrets());
                outcome.shut_out.take_if(|_| extent != Extent::Whole);
                loader.had_bad_accounts |= extent == Extent::Whole;
                tally.add(&place, || who.clone(), outcome)?;
            }
            Row::Person(mut person) => {
                let mut outcome = outcomes.next().unwrap_or_default();
                let Totals { accounts, already_there, bad_rows, .. } = outcome.totals;
                loader.had_bad_accounts |=
                    person.extent == Extent::Whole && accounts + already_there == 0 && bad_rows > 0;
                if accounts + already_there > 0 || person.extent == Extent::Parts {
                    person.losses.drain(..).for_each(|what| outcome.loss(what));
                }
                person.bad_parts.drain(..).for_each(|(place, cause)| outcome.fault(Some(place), cause));
                tally.add(&place, || person.who(), outcome)?;
            }
        }
    }
    Ok(())
}
