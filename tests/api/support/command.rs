//! The real binary, with an empty environment.

use std::{
    io::{BufRead, BufReader, Read},
    net::TcpListener,
    path::PathBuf,
    process::{Child, ChildStdout, Stdio},
};

use super::{Storage, Value};

#[derive(Clone, Default)]
pub struct Command {
    environment: Vec<(String, String)>,
    folder: Option<PathBuf>,
    most_files: Option<usize>,
}

#[derive(Debug)]
pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Command {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn on(storage: &Storage) -> Self {
        let command = Self { folder: Some(storage.folder.path().into()), ..Self::new() };
        storage.settings().iter().fold(command, |command, (name, value)| command.set(name, value))
    }

    pub fn set(mut self, name: &str, value: &str) -> Self {
        self.environment.push((format!("KEYTURN_{}", name.to_uppercase()), value.into()));
        self
    }

    /// Linux only.
    pub fn with_most_files(self, count: usize) -> Self {
        Self { most_files: Some(count), ..self }
    }

    pub fn process(&self, args: &[&str]) -> std::process::Command {
        let binary = std::env::var_os("KEYTURN_BINARY").unwrap_or(env!("CARGO_BIN_EXE_keyturn").into());
        let mut process = std::process::Command::new(&binary);
        if let Some(count) = self.most_files {
            process = std::process::Command::new("prlimit");
            process.arg(format!("--nofile={count}")).arg(binary);
        }
        process.args(args).env_clear().envs(self.environment.clone()).stdin(Stdio::null());
        process.current_dir(self.folder.clone().unwrap_or_else(std::env::temp_dir));
        process
    }

    pub fn run(&self, args: &[&str]) -> Output {
        let output = self.process(args).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Output { code: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// Starts a server on a free loopback port. `path` is that of its public URL.
    pub fn serve(&self, path: &str) -> Server {
        self.serve_on(free_port(), path)
    }

    pub fn serve_on(&self, port: u16, path: &str) -> Server {
        let url = format!("http://localhost:{port}{path}");
        let usual = Self::new().set("url", &url).set("listen", &format!("127.0.0.1:{port}")).environment;
        let command = Self { environment: [usual, self.environment.clone()].concat(), ..self.clone() };
        let log = tempfile::NamedTempFile::new().unwrap();
        let mut child =
            command.process(&["serve"]).stdout(Stdio::piped()).stderr(log.reopen().unwrap()).spawn().unwrap();
        let mut server = Server { stdout: BufReader::new(child.stdout.take().unwrap()), child, log, port, url };
        server.line_with("Keyturn is at");
        server
    }
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

impl Output {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, 0, "{self:#?}");
        self
    }

    /// Checks the exit code, and that the words are somewhere in the output.
    #[track_caller]
    pub fn ends(self, code: i32, words: &str) -> Self {
        assert!(
            self.code == code && (self.stdout.contains(words) || self.stderr.contains(words)),
            "{words}: {self:#?}"
        );
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{self:#?}"))
    }

    pub fn link_token(&self) -> &str {
        self.stdout.trim().split_once("/link?token=").unwrap().1
    }
}

/// Killed when dropped.
pub struct Server {
    pub child: Child,
    pub port: u16,
    pub url: String,
    stdout: BufReader<ChildStdout>,
    log: tempfile::NamedTempFile,
}

impl Server {
    /// Reads standard output up to the line that has these words.
    pub fn line_with(&mut self, words: &str) -> String {
        let found = (&mut self.stdout).lines().map(Result::unwrap).find(|line| line.contains(words));
        found.unwrap_or_else(|| panic!("the server ended without saying {words:?}: {}", self.log()))
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.log.path()).unwrap()
    }

    pub fn terminate(&self) {
        std::process::Command::new("kill").arg(self.child.id().to_string()).status().unwrap();
    }

    /// Waits for the end, and gives the exit code and the rest of standard output.
    pub fn wait(&mut self) -> (Option<i32>, String) {
        let mut rest = String::new();
        self.stdout.read_to_string(&mut rest).unwrap();
        (self.child.wait().unwrap().code(), rest)
    }

    /// Paths are from the root of the host.
    pub fn browser(&self) -> super::Client {
        super::Client::over_loopback(vec![self.port])
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
