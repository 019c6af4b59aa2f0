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
        let mut script = process::Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/with-postgres"));
        script.envs(folder.map(|folder| ("TMPDIR", folder))).args([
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

    pub async fn run(&self, action: &str) {
        assert!(tokio::process::Command::new("bash").args([&self.control, action]).status().await.unwrap().success());
    }
}

impl Drop for OwnPostgres {
    fn drop(&mut self) {
        self.keeper.wait().ok();
    }
}
