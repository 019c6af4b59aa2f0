//! The load generator: `cargo bench --bench load -- --help`. It starts a server of its own on loopback. Linux only.

mod client;
mod oidc;
mod passkeys;
mod server;

use std::{
    path::PathBuf,
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use clap::Parser;
use client::Client;
use passkeys::Passkeys;
use server::{ADMIN_TOKEN, Installation, Server};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Accounts that exist before the measured import, and sign in during it.
const EARLY_ACCOUNTS: u32 = 1000;
const CHECKED_SESSIONS: usize = 500;
const CONSOLE_PAGES: [&str; 9] = [
    "migration",
    "passkey-health",
    "users",
    "users?q=user99",
    "audit",
    "audit?kind=refused",
    "reviews",
    "clients",
    "outbox",
];

#[derive(Parser)]
struct Args {
    #[arg(long, default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(2000..))]
    accounts: u32,
    /// Random addresses and old ids, instead of numbered ones
    #[arg(long)]
    scattered: bool,
    /// Of each measurement
    #[arg(long, default_value_t = 8)]
    seconds: u64,
    #[arg(long, default_value_t = 32)]
    clients: usize,
    /// An empty PostgreSQL database; SQLite if unset
    #[arg(long)]
    database_url: Option<String>,
    #[arg(long, default_value = env!("CARGO_BIN_EXE_keyturn"))]
    keyturn: PathBuf,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let (installation, passkeys) =
        (Installation::new(&args.keyturn, args.database_url.as_deref())?, Passkeys::new(args.scattered)?);
    installation.import(&passkeys, 0..EARLY_ACCOUNTS)?;
    import_beside_sign_ins(&args, &installation, &passkeys)?;

    let server = installation.serve()?;
    println!("start to ready: {:.0?}; idle: {} MiB", server.start_time, server.resident_mib()?);
    let sign_in = |client: &mut Client| passkeys.sign_in(client, rand::random_range(0..args.accounts));
    measure("warm-up", &args, &server, |client| sign_in(client).map(drop))?;
    measure("sign-in", &args, &server, |client| sign_in(client).map(drop))?;
    let app = oidc::App::register(&mut server.client()?)?;
    let to_app = |client: &mut Client| sign_in(client).and_then(|cookie| app.sign_in(client, &cookie));
    // The first one makes the signing keys.
    to_app(&mut server.client()?)?;
    measure("sign-in with OpenID Connect", &args, &server, to_app)?;
    let mut client = server.client()?;
    let cookies = (0..CHECKED_SESSIONS).map(|_| Ok(format!("Cookie: {}\r\n", sign_in(&mut client)?)));
    let cookies = cookies.collect::<Result<Vec<_>>>()?;
    measure("GET /healthz", &args, &server, |client| client.get("/healthz", "").map(drop))?;
    measure("GET /auth/check", &args, &server, |client| {
        client.get("/auth/check", &cookies[rand::random_range(0..CHECKED_SESSIONS)]).map(drop)
    })?;

    let (mut console, token) = (server.client()?, format!("Authorization: Bearer {ADMIN_TOKEN}\r\n"));
    for page in CONSOLE_PAGES {
        let started = Instant::now();
        console.get(&format!("/admin/api/{page}"), &token)?;
        println!("GET /admin/api/{page}: {:.1?}", started.elapsed());
    }
    Ok(())
}

fn import_beside_sign_ins(args: &Args, installation: &Installation, passkeys: &Passkeys) -> Result<()> {
    let (server, done) = (installation.serve()?, AtomicBool::new(false));
    let sign_ins = || {
        repeat(
            &server,
            || done.load(Ordering::Relaxed),
            |client| {
                // People trickle in: a client that never paused would measure its own share of the processor.
                std::thread::sleep(Duration::from_millis(20));
                passkeys.sign_in(client, rand::random_range(0..EARLY_ACCOUNTS)).map(drop)
            },
        )
    };
    std::thread::scope(|scope| {
        let sign_ins = scope.spawn(sign_ins);
        let import = installation.import(passkeys, EARLY_ACCOUNTS..args.accounts);
        done.store(true, Ordering::Relaxed);
        let ((time, peak_mib), waits) = (import?, sign_ins.join().map_err(|_| "a client panicked")??);
        let slowest = waits.iter().max().copied().unwrap_or_default();
        println!("import to {} accounts: {time:.1?}, peak {peak_mib} MiB", args.accounts);
        println!("meanwhile: {} sign-ins, none refused, the slowest {slowest:.0?}", waits.len());
        Ok(())
    })
}

/// Gives the time of each repetition. Any refusal ends the run.
fn repeat(server: &Server, stop: impl Fn() -> bool, work: impl Fn(&mut Client) -> Result<()>) -> Result<Vec<Duration>> {
    let (mut client, mut times) = (server.client()?, Vec::new());
    while !stop() {
        let started = Instant::now();
        work(&mut client)?;
        times.push(started.elapsed());
    }
    Ok(times)
}

fn measure(name: &str, args: &Args, server: &Server, work: impl Fn(&mut Client) -> Result<()> + Sync) -> Result<()> {
    let (cpu_before, started, mut times) = (server.cpu_time()?, Instant::now(), Vec::new());
    let client = || repeat(server, || started.elapsed().as_secs() >= args.seconds, &work);
    std::thread::scope(|scope| {
        for client in (0..args.clients).map(|_| scope.spawn(client)).collect::<Vec<_>>() {
            times.extend(client.join().map_err(|_| "a client panicked")??);
        }
        Result::Ok(())
    })?;
    let rate = times.len() as f64 / started.elapsed().as_secs_f64();
    let cpu = (server.cpu_time()? - cpu_before).checked_div(times.len().try_into()?).ok_or("nothing was measured")?;
    times.sort();
    let (median, p99, memory) = (times[times.len() / 2], times[times.len() * 99 / 100], server.resident_mib()?);
    let cpu = cpu.as_micros();
    println!("{name}: {rate:.0} a second, server CPU {cpu} µs each, p50 {median:.1?}, p99 {p99:.1?}, {memory} MiB");
    Ok(())
}
