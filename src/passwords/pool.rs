//! Runs password hashes on few threads with a short queue, so that a flood of them can neither exhaust memory nor
//! take the processor from passkey sign-ins.

use std::{num::NonZero, sync::Arc, time::Duration};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::base::error::{Code, Error, Result};

const MOST_THREADS: usize = 8;
const QUEUE_PER_THREAD: usize = 64;
/// Imported hashes may each need up to 256 MiB.
const MEMORY_MIB: u32 = 256;

pub struct Hashers {
    places: Arc<Semaphore>,
    threads: Arc<Semaphore>,
    memory: Arc<Semaphore>,
}

/// A place in the queue.
pub struct Turn<'a> {
    hashers: &'a Hashers,
    _place: OwnedSemaphorePermit,
}

impl Default for Hashers {
    fn default() -> Self {
        let threads = (std::thread::available_parallelism().map_or(1, NonZero::get) / 2).clamp(1, MOST_THREADS);
        let semaphore = |permits| Arc::new(Semaphore::new(permits));
        Self {
            places: semaphore(threads * QUEUE_PER_THREAD),
            threads: semaphore(threads),
            memory: semaphore(MEMORY_MIB as usize),
        }
    }
}

impl Hashers {
    /// Refuses at once when the queue is full.
    pub fn join_queue(&self) -> Result<Turn<'_>> {
        let full = |_| Error {
            retry_after: Some(Duration::from_secs(2)),
            ..Code::Unavailable.because("the password queue is full")
        };
        Ok(Turn { hashers: self, _place: self.places.clone().try_acquire_owned().map_err(full)? })
    }
}

impl Turn<'_> {
    pub async fn run<T: Send + 'static>(
        &self,
        memory_kib: u32,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let thread = self.hashers.threads.clone().acquire_owned().await.map_err(Error::internal)?;
        let mebibytes = memory_kib.div_ceil(1024).min(MEMORY_MIB);
        let memory = self.hashers.memory.clone().acquire_many_owned(mebibytes).await.map_err(Error::internal)?;
        // The permits go with the work, which runs on even if its client hangs up.
        let work = move || {
            let _held = (thread, memory);
            work()
        };
        tokio::task::spawn_blocking(work).await.map_err(Error::internal)
    }

    pub async fn hash_new(&self, password: &str) -> Result<String> {
        let password = password.to_owned();
        let work = move || super::hash::hash_new(&password, crate::base::keys::random());
        self.run(super::hash::MEMORY_KIB, work).await?.map_err(Error::internal)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_queue_refuses_until_a_place_is_given_up() {
        let hashers = Hashers::default();
        let mut turns: Vec<_> = (0..10_000).map_while(|_| hashers.join_queue().ok()).collect();
        assert!(turns.len() <= MOST_THREADS * QUEUE_PER_THREAD);
        assert_eq!(hashers.join_queue().err().unwrap().code, Code::Unavailable);
        turns.pop();
        assert!(hashers.join_queue().is_ok());
    }
}
