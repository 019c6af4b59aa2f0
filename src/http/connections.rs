//! Bounds the open connections. At the bound a new one replaces the one that has been still the longest, so that
//! clients who never finish a request cannot keep others out.

use std::{
    sync::{Arc, Mutex, MutexGuard},
    time::{Duration, Instant},
};

use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    task::AbortHandle,
};

use crate::base::mutex::locked;

const MOST: u64 = 10_000;
/// File descriptors for SQLite, mail, and a full batch to each webhook.
const RESERVED_FILES: u64 = 400;
/// Time for a connection to send its request, however many are waiting.
const GRACE: Duration = Duration::from_secs(1);

/// When a connection last got somewhere: it opened, finished a request's headers, or took a part of an answer. Nothing
/// while it waits for us.
#[derive(Clone)]
pub struct Progress(Arc<Mutex<Option<Instant>>>);

/// Goes with a request's body, and is dropped when that has been read or is not wanted.
pub struct Reading(Progress);

impl Progress {
    pub fn note(&self) {
        *self.last() = Some(Instant::now());
    }

    pub fn begin_request(&self) -> Reading {
        self.note();
        Reading(self.clone())
    }

    fn last(&self) -> MutexGuard<'_, Option<Instant>> {
        locked(&self.0)
    }
}

impl Drop for Reading {
    fn drop(&mut self) {
        *self.0.last() = None;
    }
}

pub struct Connections {
    most: usize,
    places: Arc<Semaphore>,
    /// May still list some that have closed.
    open: Vec<(AbortHandle, Progress)>,
}

impl Connections {
    /// Raises the process's limit on open files as far as is needed and allowed.
    pub fn within_file_limit(database_connections: u32) -> Self {
        let reserved = RESERVED_FILES + u64::from(database_connections);
        let files = rlimit::increase_nofile_limit(MOST + reserved).unwrap_or(u64::MAX);
        let most = files.saturating_sub(reserved).max(files / 4).clamp(1, MOST) as usize;
        Self { most, places: Arc::new(Semaphore::new(most)), open: Vec::new() }
    }

    pub async fn admit<F: Future + Send + 'static>(&mut self, serve: impl FnOnce(Progress) -> F) {
        let place = self.free_place().await;
        if self.open.len() > 2 * (self.most - self.places.available_permits()) + 64 {
            self.forget_closed();
        }
        let progress = Progress(Arc::new(Mutex::new(Some(Instant::now()))));
        let connection = serve(progress.clone());
        let task = tokio::spawn(async move {
            connection.await;
            drop(place);
        });
        self.open.push((task.abort_handle(), progress));
    }

    async fn free_place(&mut self) -> OwnedSemaphorePermit {
        loop {
            if self.places.available_permits() == 0 {
                self.close_stillest();
            }
            if let Ok(Ok(place)) = tokio::time::timeout(GRACE / 10, self.places.clone().acquire_owned()).await {
                return place;
            }
        }
    }

    fn close_stillest(&mut self) {
        self.forget_closed();
        let stillest =
            self.open.iter().zip(0..).filter_map(|((_, progress), index)| progress.last().zip(Some(index))).min();
        if let Some((_, index)) = stillest.filter(|(last, _)| last.elapsed() > GRACE) {
            self.open.swap_remove(index).0.abort();
        }
    }

    fn forget_closed(&mut self) {
        self.open.retain(|(task, _)| !task.is_finished());
    }
}
