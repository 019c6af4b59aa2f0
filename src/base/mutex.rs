//! Taking a mutex.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Goes on after a panic in another holder, so that one request's fault does not fail every later one.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
