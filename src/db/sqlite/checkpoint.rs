//! When and how the log is copied into the database.

use std::time::{Duration, Instant};

use rusqlite::Connection;

/// The log is copied after this many rows have changed here. SQLite's own rule goes by the log's size, which would
/// have a server copy each batch of an import, and rewrite the same index pages every time.
const ROWS_TO_A_CHECKPOINT: u64 = 4000;
const ROWS_TO_A_CHECKPOINT_IN_BULK: u64 = 200_000;
const PATIENCE: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct Checkpoints {
    in_bulk: bool,
    /// By the connection's count of changed rows. 0 at first, for the log that an earlier process left.
    next: u64,
}

impl Checkpoints {
    pub fn space_out(&mut self) {
        self.in_bulk = true;
    }

    pub fn run_if_due(&mut self, connection: &Connection) {
        if connection.total_changes() >= self.next {
            self.run(connection, "RESTART");
        }
    }

    /// The log starts again only once all of it is copied. So the first pass lets another process write, and the second
    /// holds it off to copy what it wrote. If a reader or a full disk stands in the way, the next commit tries again.
    pub fn run(&mut self, connection: &Connection, second_pass: &str) {
        let is_complete =
            |row: &rusqlite::Row| Ok(!row.get::<_, bool>(0)? && row.get::<_, i64>(1)? == row.get::<_, i64>(2)?);
        let pass = |mode| connection.query_row(&format!("PRAGMA wal_checkpoint({mode})"), [], is_complete);
        if pass("PASSIVE") != Ok(true) {
            return;
        }
        let started = Instant::now();
        while pass(second_pass) == Ok(false) && started.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_micros(200));
        }
        let rows = if self.in_bulk { ROWS_TO_A_CHECKPOINT_IN_BULK } else { ROWS_TO_A_CHECKPOINT };
        self.next = connection.total_changes() + rows;
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    };

    use super::*;
    use crate::db::sqlite::{Database, connect};

    #[tokio::test]
    async fn the_log_starts_again_though_another_process_writes_during_checkpoints() {
        let folder = tempfile::tempdir().unwrap();
        let (path, done) = (folder.path().join("test.db"), Arc::new(AtomicBool::new(false)));
        let database = Database::open(&path).unwrap();
        let write = async |sql: &str| {
            let transaction = database.writes.begin().await.unwrap();
            transaction.script(sql).unwrap();
            transaction.commit().await.unwrap();
        };
        write("CREATE TABLE filler (bytes BLOB)").await;
        let (other, stop) = (connect(&path).unwrap(), done.clone());
        other.execute_batch("PRAGMA wal_autocheckpoint = 0; PRAGMA synchronous = OFF").unwrap();
        other.busy_timeout(Duration::ZERO).unwrap();
        let other = std::thread::spawn(move || {
            while !stop.load(Ordering::Relaxed) {
                other.execute_batch("INSERT INTO filler VALUES (NULL)").ok();
                std::thread::sleep(Duration::from_millis(1));
            }
        });
        let four_megabytes = format!(
            "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers LIMIT {ROWS_TO_A_CHECKPOINT})
             INSERT INTO filler SELECT zeroblob(1000) FROM numbers"
        );
        for _ in 0..12 {
            write(&four_megabytes).await;
        }
        done.store(true, Ordering::Relaxed);
        other.join().unwrap();
        let log = std::fs::metadata(folder.path().join("test.db-wal")).unwrap().len();
        assert!(log < 30 << 20, "{log}");
    }
}
