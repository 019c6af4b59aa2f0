use std::{
    io::{BufRead, BufReader},
    process::{self, Stdio},
};

/// A PostgreSQL that no other test uses. It ends when its input closes.
pub struct OwnPostgres {
    keeper: process::Child,
    pub url: String,
    control: String,
}

impl OwnPostgres {
    /// With its files in this folder, or else the usual temporary one.
    pub fn start(folder: Option<&str>) -> Self {
        Self::with(folder.map(|folder| ("TMPDIR", folder)).as_slice())
    }

    /// With these variables of `scripts/with-postgres`.
    pub fn with(variables: &[(&str, &str)]) -> Self {
        let mut script = process::Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/with-postgres"));
        script.env_remove("POOLER").envs(variables.to_owned()).args([
            "sh",
            "-c",
            "echo $TEST_POSTGRES_URL $TEST_POSTGRES_CONTROL; cat",
        ]);
        let (mut keeper, mut line) =
            (script.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap(), String::new());
        BufReader::new(keeper.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let (url, control) = line.trim().split_once(' ').unwrap();
        Self { keeper, url: url.into(), control: control.into() }
    }

    pub fn storage(&self) -> super::Storage {
        super::Storage { postgres_url: Some(self.url.clone()), ..super::Storage::sqlite() }
    }

    pub fn url_of(&self, database: &str) -> String {
        format!("{}/{database}", self.url.rsplit_once('/').unwrap().0)
    }

    pub fn host(&self) -> &str {
        self.url.split(['@', '/']).nth(3).unwrap()
    }

    pub async fn run(&self, action: &str) {
        assert!(tokio::process::Command::new("bash").args([&self.control, action]).status().await.unwrap().success());
    }
}

impl Drop for OwnPostgres {
    fn drop(&mut self) {
        self.keeper.wait().ok();
    }
}
