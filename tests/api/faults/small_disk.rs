use std::{fs, io};

use tokio::sync::{Mutex, MutexGuard};

/// The file system that `SMALL_DISK` names, for one test at a time.
pub struct SmallDisk {
    pub path: String,
    _turn: MutexGuard<'static, ()>,
}

impl SmallDisk {
    pub async fn lock() -> Option<Self> {
        static TURN: Mutex<()> = Mutex::const_new(());
        Some(Self { path: std::env::var("SMALL_DISK").ok()?, _turn: TURN.lock().await })
    }

    pub fn fill(&self) {
        let mut ballast = fs::File::create(format!("{}/ballast", self.path)).unwrap();
        io::copy(&mut io::Read::take(io::repeat(1), 1 << 28), &mut ballast).unwrap_err();
    }

    pub fn empty(&self) {
        fs::remove_file(format!("{}/ballast", self.path)).unwrap();
    }
}
