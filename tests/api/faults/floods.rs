#![cfg(target_os = "linux")]

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use super::sized;
use crate::support::*;

struct Scene {
    server: Server,
    person: Person,
    mib_before: usize,
    _storage: Storage,
}

fn peak_mib(server: &Server) -> usize {
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.child.id())).unwrap();
    status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse::<usize>().unwrap() / 1024
}

impl Scene {
    async fn new() -> Self {
        let storage = Storage::new().await;
        // One account with a password, so that each attempt costs a real Argon2 hash.
        let hash = format!("$argon2id$v=19$m=19456,t=2,p=1${}${}", "A".repeat(22), "A".repeat(43));
        let file =
            storage.write("accounts.jsonl", json!({ "email": "b@example.com", "password_hash": hash }).to_string());
        node(&storage).run(&["import", &file]).ok();
        let server = node(&storage).set("log", "warn").set("trusted_proxies", "127.0.0.1").serve("");
        let person = server.browser().enrol("a@example.com").await.unwrap();
        Self { mib_before: peak_mib(&server), server, person, _storage: storage }
    }

    async fn connect(&self) -> TcpStream {
        TcpStream::connect(("127.0.0.1", self.server.port)).await.unwrap()
    }

    async fn sign_in(&self) {
        self.server.browser().sign_in(&self.person.key).await.ok();
    }

    /// Runs the flood while the person signs in again and again.
    async fn survives<T>(&self, name: &str, most_growth_mib: usize, flood: impl Future<Output = T>) -> T {
        let sign_ins = async {
            loop {
                self.sign_in().await;
                tokio::time::sleep(SECOND / 20).await;
            }
        };
        let outcome = tokio::select! { outcome = flood => outcome, () = sign_ins => unreachable!() };
        self.sign_in().await;
        let growth = peak_mib(&self.server) - self.mib_before;
        println!("{name}: memory grew by {growth} MiB");
        assert!(growth <= most_growth_mib, "{name}: memory grew by {growth} MiB");
        outcome
    }
}

#[tokio::test]
async fn abandoned_challenges_take_bounded_memory() {
    let (scene, thousands_each) = (Scene::new().await, sized(1, 250));
    let abandon = async || {
        for _ in 0..thousands_each {
            let begin = "POST /webauthn/login/begin HTTP/1.1\r\nHost: localhost\r\n";
            let requests = format!("{}{begin}Connection: close\r\n\r\n", format!("{begin}\r\n").repeat(999));
            let ((mut reader, mut writer), mut answers) = (scene.connect().await.into_split(), String::new());
            tokio::try_join!(writer.write_all(requests.as_bytes()), reader.read_to_string(&mut answers)).unwrap();
            assert_eq!(answers.matches("HTTP/1.1 200").count(), 1000);
        }
    };
    scene.survives(&format!("{} challenges", thousands_each * 4000), 32, join_all((0..4).map(|_| abandon()))).await;
}

#[tokio::test]
async fn slow_clients_take_bounded_memory() {
    let (scene, count) = (Scene::new().await, sized(100, 5000));
    let dawdle = async {
        let mut streams = Vec::new();
        for number in 0..count {
            let rest = if number % 2 == 0 { "X-Never-Ends: " } else { "Content-Length: 60000\r\n\r\n{" };
            let (mut stream, start) =
                (scene.connect().await, "POST /webauthn/login/finish HTTP/1.1\r\nHost: localhost\r\n");
            stream.write_all(format!("{start}{rest}").as_bytes()).await.unwrap();
            streams.push(stream);
        }
        // The time limits are the real clock's, so only the full size waits for them.
        for (number, stream) in streams.iter_mut().enumerate().take(sized(0, count)) {
            let mut answer = String::new();
            tokio::time::timeout(MINUTE, stream.read_to_string(&mut answer)).await.unwrap().unwrap();
            assert!(number % 2 == 0 || answer.starts_with("HTTP/1.1 408"), "{answer}");
        }
        streams
    };
    scene.survives(&format!("{count} slow clients"), 16 + count / 25, dawdle).await;
}

#[tokio::test]
async fn a_flood_of_passwords_takes_bounded_memory_and_stalls_no_passkey() {
    let (scene, (clients, each)) = (Scene::new().await, sized((40, 1), (600, 20)));
    let guess = async |number: u32| {
        // Each under a name of its own, so that no budget stops them before the hash.
        let client = scene.server.browser().header("x-forwarded-for", &format!("2001:db8:{number:x}::1"));
        for attempt in 0..each {
            let reply = client.with_password(&format!("{number}-{attempt}@example.com"), "a guess").await;
            reply.refused(if reply.status == 503 { "unavailable" } else { "invalid_credentials" });
        }
    };
    let hashers = std::thread::available_parallelism().unwrap().get().div_ceil(2).min(8);
    scene
        .survives(&format!("{} passwords", clients * each), 64 + 40 * hashers, join_all((0..clients).map(guess)))
        .await;
}

#[tokio::test]
async fn at_the_most_connections_the_stillest_gives_way_and_sign_ins_get_through() {
    let (storage, (files, most)) = (Storage::new().await, sized((300, 75), (20_000, 10_000)));
    let server = node(&storage).set("log", "warn").with_most_files(files).serve("");
    let person = server.browser().enrol("a@example.com").await.unwrap();
    let connect = async || TcpStream::connect(("127.0.0.1", server.port)).await.unwrap();
    let is_answered = async |stream: &mut TcpStream| {
        let asked = stream.write_all(b"HEAD /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n").await;
        asked.is_ok() && stream.read(&mut [0; 1000]).await.is_ok_and(|length| length > 0)
    };
    let (mut in_use, mut slow) = (connect().await, Vec::new());
    for number in 1..most - 1 {
        let mut stream = connect().await;
        if number % 2 == 0 {
            stream
                .write_all(b"POST /oidc/token HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n")
                .await
                .unwrap();
        }
        // An answer shows that the server has taken all before it, so the kernel's queue never overflows.
        assert!(number % 64 != 63 || is_answered(&mut stream).await);
        slow.push(stream);
    }
    let mut newest = connect().await;
    assert!(is_answered(&mut newest).await && is_answered(&mut in_use).await);

    assert_eq!(successes(&join_all((0..20).map(async |_| server.browser().sign_in(&person.key).await)).await), 20);
    assert!(is_answered(&mut in_use).await && !is_answered(&mut slow[0]).await);
}

#[tokio::test]
async fn a_request_that_waits_for_the_server_does_not_give_way() {
    let storage = Storage::sqlite();
    let server = node(&storage).with_most_files(300).serve("");
    let connect = async || TcpStream::connect(("127.0.0.1", server.port)).await.unwrap();
    server.browser().get("/healthz").await.ok();
    let other_process = rusqlite::Connection::open(storage.path("data/keyturn.db")).unwrap();
    other_process.execute_batch("BEGIN IMMEDIATE").unwrap();
    let (mut waiting, mut line) = (connect().await, [0; 25]);
    let start =
        "POST /recovery/code HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nTransfer-Encoding: chunked\r\n\r\n";
    waiting.write_all(start.as_bytes()).await.unwrap();
    waiting.read_exact(&mut line).await.unwrap();
    waiting.write_all(b"1d\r\n{\"email\":\"a@b.co\",\"code\":\"x\"}\r\n0\r\n\r\n").await.unwrap();

    let _silent = join_all((0..75).map(|_| connect())).await;
    server.browser().get("/healthz").await.ok();
    other_process.execute_batch("ROLLBACK").unwrap();
    waiting.read_exact(&mut line).await.unwrap();
}
