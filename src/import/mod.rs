//! Imports accounts. One thread reads and checks rows while another stores them, in short transactions that leave
//! room for a running server's sign-ins.

pub mod export;
mod load;
mod prepare;
mod record;
pub mod sources;

use std::{
    ops::ControlFlow,
    sync::{Arc, atomic::AtomicU64},
    time::{Duration, Instant},
};

use load::{Loader, Owners};
use prepare::Row;
use serde_json::json;
use tokio::sync::mpsc;

use self::{record::Place, sources::Sources};
use crate::{
    adoption::census,
    audit::{self, EventKind},
    base::{
        error::{Code, Error, Result},
        private_files,
    },
    context::Context,
    db::{Db, params},
};

/// How long one transaction goes on taking rows. On SQLite a sign-in may wait this long, and for the commit.
const BATCH_TIME: Duration = Duration::from_millis(500);
/// Long enough for a waiting server to take the write lock.
const PAUSE: Duration = Duration::from_millis(4);
const ROWS_AHEAD: usize = 20_000;
/// Taking rows one by one would wake the reader for each.
const ROWS_AT_ONCE: usize = 250;

#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub accounts: u64,
    /// New accounts whose address is not known to be theirs.
    pub unverified: u64,
    pub disabled: u64,
    pub without_address: u64,
    pub passwords: u64,
    pub passkeys: u64,
    pub already_there: u64,
    /// Accounts that were deleted, or changed their address, after an earlier import.
    pub removed_since: u64,
    pub skipped: u64,
    pub bad_rows: u64,
}

/// `report` hears of each row that is bad or skipped. `progress` follows the bytes read.
pub async fn run(
    cx: &Context,
    sources: Sources,
    dry_run: bool,
    progress: Arc<AtomicU64>,
    report: impl Fn(String),
) -> Result<Totals> {
    // A dry run really loads, into a scratch database, so that it finds every fault that the real one would.
    let scratch_folder = dry_run.then(private_files::scratch_folder).transpose().map_err(Error::internal)?;
    let scratch = match &scratch_folder {
        Some(folder) => Some(Db::sqlite(&folder.path().join("dry-run.db"))?.migrated().await?),
        None => None,
    };
    let target = scratch.as_ref().unwrap_or(&cx.db);
    target.start_bulk_writes().await?;

    let (sender, mut rows) = mpsc::channel::<(Place, Result<Row>)>(ROWS_AHEAD);
    let (reader_cx, started_at) = (cx.clone(), cx.now());
    let reader = tokio::task::spawn_blocking(move || {
        sources.read(&progress, &mut |place, item| match sender
            .blocking_send((place, prepare::row(&reader_cx, item, started_at)))
        {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        })
    });

    let (mut totals, mut owners) = (Totals::default(), Owners::default());
    let mut taken = Vec::new();
    while rows.recv_many(&mut taken, ROWS_AT_ONCE).await > 0 {
        let (tx, before) = (target.begin().await?, totals);
        let real = dry_run.then_some(&*cx.db);
        let has_tombstones = real.unwrap_or(&tx).exists("SELECT 1 FROM tombstones", params![]).await?;
        let mut loader =
            Loader { cx, tx: &tx, real, totals: &mut totals, owners: &mut owners, run: started_at, has_tombstones };
        let (began, mut remarks) = (Instant::now(), Vec::new());
        while !taken.is_empty() {
            for (place, row) in taken.drain(..) {
                remarks.extend(load_row(&mut loader, row).await?.map(|remark| format!("{place}: {remark}")));
            }
            // Never waits for a slow reader with the database locked.
            if began.elapsed() < BATCH_TIME && !rows.is_empty() {
                rows.recv_many(&mut taken, ROWS_AT_ONCE).await;
            }
        }
        let added =
            [totals.accounts - before.accounts, totals.passwords - before.passwords, totals.passkeys - before.passkeys];
        if let [accounts, passwords, passkeys] = added
            && added != [0; 3]
        {
            let details = json!({ "accounts": accounts, "passwords": passwords, "passkeys": passkeys });
            audit::record(&tx, cx, EventKind::AccountsImported, None, details)?;
        }
        tx.commit().await?;
        remarks.into_iter().for_each(&report);
        tokio::time::sleep(PAUSE).await;
    }
    if !dry_run && totals.accounts + totals.passwords + totals.passkeys > 0 {
        census::refresh(cx).await?;
    }
    target.finish_bulk_writes().await;
    if let Err(error) = reader.await.map_err(Error::internal)? {
        totals.bad_rows += 1;
        report(format!("{error}. The rest of the input was not read."));
    }
    Ok(totals)
}

/// Gives what there is to say about the row, if anything.
async fn load_row(loader: &mut Loader<'_>, row: Result<Row>) -> Result<Option<String>> {
    let loaded = match row {
        Ok(row) => loader.load(row).await,
        Err(error) => Err(error),
    };
    match loaded {
        Err(error) if matches!(error.code, Code::InvalidRequest | Code::UnsupportedAlgorithm) => {
            loader.totals.bad_rows += 1;
            Ok(Some(error.to_string()))
        }
        other => other,
    }
}
