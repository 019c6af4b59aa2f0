//! The binary under test, on data of its own, and what the kernel says that it uses.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    net::TcpListener,
    ops::Range,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use tempfile::TempDir;

use crate::{Client, Passkeys, Result};

pub const ADMIN_TOKEN: &str = "an-admin-token-for-a-server-on-loopback";
const CLOCK_TICK: Duration = Duration::from_millis(10);

pub struct Installation {
    binary: PathBuf,
    database_url: String,
    /// Under the build folder, since the system's temporary one may be in memory, where a commit costs nothing.
    folder: TempDir,
    port: u16,
}

/// Killed when dropped.
pub struct Server {
    child: Child,
    port: u16,
    pub start_time: Duration,
}

impl Installation {
    pub fn new(binary: &Path, database_url: Option<&str>) -> Result<Self> {
        Ok(Self {
            binary: binary.canonicalize()?,
            database_url: database_url.unwrap_or_default().into(),
            folder: tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?,
            port: TcpListener::bind("127.0.0.1:0")?.local_addr()?.port(),
        })
    }

    fn command(&self, name: &str) -> Command {
        let mut command = Command::new(&self.binary);
        command.arg(name).current_dir(&self.folder).stdout(Stdio::null()).env_clear().envs([
            ("KEYTURN_URL", &*format!("http://localhost:{}", self.port)),
            ("KEYTURN_LISTEN", &format!("127.0.0.1:{}", self.port)),
            ("KEYTURN_DATABASE_URL", &self.database_url),
            ("KEYTURN_ADMIN_TOKEN", ADMIN_TOKEN),
            ("KEYTURN_RATE_LIMITS", "off"),
        ]);
        command
    }

    /// Gives the time that it took, and its peak memory.
    pub fn import(&self, passkeys: &Passkeys, accounts: Range<u32>) -> Result<(Duration, u64)> {
        let path = self.folder.path().join("accounts.jsonl");
        let mut file = BufWriter::new(File::create(&path)?);
        accounts.into_iter().try_for_each(|account| writeln!(file, "{}", passkeys.record(account)))?;
        file.into_inner()?.sync_all()?;

        let (started, mut peak) = (Instant::now(), 0);
        let mut child = self.command("import").arg(path).stderr(Stdio::null()).spawn()?;
        loop {
            peak = memory_mib(&child, "VmHWM:").unwrap_or(peak);
            match child.try_wait()? {
                Some(status) if status.success() => return Ok((started.elapsed(), peak)),
                Some(status) => return Err(format!("the import ended with {status}").into()),
                None => std::thread::sleep(CLOCK_TICK),
            }
        }
    }

    pub fn serve(&self) -> Result<Server> {
        let started = Instant::now();
        let child = self.command("serve").stderr(Stdio::null()).spawn()?;
        let mut server = Server { child, port: self.port, start_time: Duration::ZERO };
        while server.client().and_then(|mut client| client.get("/readyz", "")).is_err() {
            if server.child.try_wait()?.is_some() || started.elapsed().as_secs() > 30 {
                return Err("the server did not start".into());
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        server.start_time = started.elapsed();
        Ok(server)
    }
}

impl Server {
    pub fn client(&self) -> Result<Client> {
        Client::connect(self.port)
    }

    pub fn resident_mib(&self) -> Result<u64> {
        Ok(memory_mib(&self.child, "VmRSS:").ok_or("the server has ended")?)
    }

    /// In user and kernel mode, of all its threads.
    pub fn cpu_time(&self) -> Result<Duration> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.child.id()))?;
        let ticks = stat.rsplit(") ").next().unwrap_or_default().split(' ').skip(11).take(2).map(str::parse::<u32>);
        Ok(CLOCK_TICK * ticks.sum::<std::result::Result<u32, _>>()?)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

fn memory_mib(process: &Child, field: &str) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{}/status", process.id())).ok()?;
    let kib: u64 = status.split_once(field)?.1.split_whitespace().next()?.parse().ok()?;
    Some(kib.div_ceil(1024))
}
