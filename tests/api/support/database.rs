//! A test's own data folder and database.

use tempfile::TempDir;
use tokio_postgres::{NoTls, SimpleQueryMessage};

pub struct Storage {
    pub folder: TempDir,
    pub postgres_url: Option<String>,
}

async fn run_on_postgres(url: &str, sql: &str) -> Vec<Vec<String>> {
    let (client, connection) = tokio_postgres::connect(url, NoTls).await.unwrap();
    tokio::spawn(connection);
    let rows = client.simple_query(sql).await.unwrap().into_iter().filter_map(|message| match message {
        SimpleQueryMessage::Row(row) => Some((0..row.len()).map(|at| row.get(at).unwrap_or("").to_owned()).collect()),
        _ => None,
    });
    rows.collect()
}

impl Storage {
    pub async fn new() -> Self {
        let mut storage = Self::sqlite();
        if let Ok(server) = std::env::var("TEST_POSTGRES_URL") {
            let name = format!("test_{}", uuid::Uuid::now_v7().simple());
            run_on_postgres(&server, &format!("CREATE DATABASE {name}")).await;
            let mut url = url::Url::parse(&server).unwrap();
            url.set_path(&name);
            storage.postgres_url = Some(url.into());
        }
        storage
    }

    pub fn sqlite() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), postgres_url: None }
    }

    pub fn path(&self, name: &str) -> String {
        self.folder.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    pub fn settings(&self) -> Vec<(String, String)> {
        let database = self.postgres_url.clone().map(|url| ("database_url".to_owned(), url));
        [("data".to_owned(), self.path("data"))].into_iter().chain(database).collect()
    }

    /// Runs SQL behind the server's back. Bytes come back as hex.
    pub async fn query(&self, sql: &str) -> Vec<Vec<String>> {
        if let Some(url) = &self.postgres_url {
            return run_on_postgres(url, sql).await;
        }
        let connection = rusqlite::Connection::open(self.path("data/keyturn.db")).unwrap();
        let mut statement = connection.prepare(sql).unwrap();
        let columns = statement.column_count();
        let cell = |value: rusqlite::types::ValueRef| match value {
            rusqlite::types::ValueRef::Integer(number) => number.to_string(),
            rusqlite::types::ValueRef::Text(text) => String::from_utf8_lossy(text).into(),
            rusqlite::types::ValueRef::Blob(bytes) => hex::encode(bytes),
            _ => String::new(),
        };
        let rows = statement.query_map([], |row| Ok((0..columns).map(|at| cell(row.get_ref_unwrap(at))).collect()));
        rows.unwrap().map(Result::unwrap).collect()
    }

    /// Runs several statements on a database that no server has opened yet.
    pub async fn load(&self, script: &str) {
        if self.postgres_url.is_some() {
            // A dump changes settings, which would stay on a pooler's connection.
            self.query(&format!("{script}; RESET ALL")).await;
        } else {
            std::fs::create_dir(self.path("data")).unwrap();
            let connection = rusqlite::Connection::open(self.path("data/keyturn.db")).unwrap();
            connection.execute_batch(&format!("PRAGMA foreign_keys = OFF; {script}")).unwrap();
        }
    }

    /// Runs the query again and again on one connection, until the result is dropped.
    pub fn keep_asking(&self, sql: &'static str) -> tokio::task::JoinSet<()> {
        let (mut task, pause) = (tokio::task::JoinSet::new(), || tokio::time::sleep(super::SECOND / 2));
        match self.postgres_url.clone() {
            Some(url) => task.spawn(async move {
                let (client, connection) = tokio_postgres::connect(&url, NoTls).await.unwrap();
                tokio::spawn(connection);
                while client.simple_query(sql).await.is_ok() {
                    pause().await;
                }
            }),
            None => {
                let connection = rusqlite::Connection::open(self.path("data/keyturn.db")).unwrap();
                connection.pragma_update(None, "journal_mode", "WAL").unwrap();
                task.spawn(async move {
                    while connection.prepare(sql).and_then(|mut statement| statement.exists([])).is_ok() {
                        pause().await;
                    }
                })
            }
        };
        task
    }

    pub fn kind(&self) -> &'static str {
        if self.postgres_url.is_some() { "postgres" } else { "sqlite" }
    }

    pub async fn count(&self, from: &str) -> usize {
        self.query(&format!("SELECT count(*) FROM {from}")).await[0][0].parse().unwrap()
    }

    pub async fn tables(&self) -> Vec<String> {
        let sql = match self.postgres_url {
            Some(_) => "SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1",
            None => "SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY 1",
        };
        self.query(sql).await.concat()
    }

    /// Whether the secret is anywhere in the database, as text or as bytes.
    pub async fn holds(&self, secret: impl AsRef<[u8]>) -> bool {
        let (as_text, as_hex) = (String::from_utf8_lossy(secret.as_ref()), hex::encode(&secret));
        for table in self.tables().await {
            let cells = self.query(&format!("SELECT * FROM {table}")).await.concat();
            if cells.iter().any(|cell| cell.contains(&*as_text) || cell.contains(&as_hex)) {
                return true;
            }
        }
        false
    }
}
