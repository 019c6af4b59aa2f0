//! Bounds the open connections. At the bound a new one replaces the oldest that is not being served, so that clients who
//! connect and say nothing cannot keep others out.

use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    task::AbortHandle,
};

const MOST: u64 = 10_000;
/// File descriptors for the database, mail and outgoing calls.
const RESERVED_FILES: u64 = 240;

/// Whether a connection has a request under way.
#[derive(Clone, Default)]
pub struct Activity(Arc<AtomicBool>);

impl Activity {
    pub async fn during<T>(self, work: impl Future<Output = T>) -> T {
        self.0.store(true, Ordering::Relaxed);
        let outcome = work.await;
        self.0.store(false, Ordering::Relaxed);
        outcome
    }
}

pub struct Connections {
    most: usize,
    places: Arc<Semaphore>,
    /// Oldest first. May still list some that have closed.
    open: VecDeque<(AbortHandle, Activity)>,
}

impl Connections {
    /// Raises the process's limit on open files as far as is needed and allowed.
    pub fn within_file_limit() -> Self {
        let files = rlimit::increase_nofile_limit(MOST + RESERVED_FILES).unwrap_or(u64::MAX);
        let most = files.saturating_sub(RESERVED_FILES).max(files / 4).clamp(1, MOST) as usize;
        Self { most, places: Arc::new(Semaphore::new(most)), open: VecDeque::new() }
    }

    /// Waits only while every connection is being served.
    pub async fn admit(&mut self, activity: Activity, connection: impl Future + Send + 'static) {
        let place = self.free_place().await;
        if self.open.len() > 2 * (self.most - self.places.available_permits()) + 64 {
            self.open.retain(|(task, _)| !task.is_finished());
        }
        let task = tokio::spawn(async move {
            connection.await;
            drop(place);
        });
        self.open.push_back((task.abort_handle(), activity));
    }

    async fn free_place(&mut self) -> OwnedSemaphorePermit {
        loop {
            if self.places.available_permits() == 0 {
                self.close_oldest_idle();
            }
            let freed = tokio::time::timeout(Duration::from_millis(100), self.places.clone().acquire_owned());
            if let Ok(Ok(place)) = freed.await {
                return place;
            }
        }
    }

    fn close_oldest_idle(&mut self) {
        let is_idle =
            |(task, activity): &(AbortHandle, Activity)| !task.is_finished() && !activity.0.load(Ordering::Relaxed);
        if let Some((task, _)) = self.open.iter().position(is_idle).and_then(|oldest| self.open.remove(oldest)) {
            task.abort();
        }
    }
}
