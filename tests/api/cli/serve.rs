use std::io::{Read, Write};

use crate::support::*;

#[tokio::test]
async fn with_no_settings_it_prints_a_setup_link_until_there_is_an_administrator() {
    let storage = Storage::new().await;
    let mut server = Command::on(&storage).serve("");
    let token = server.line_with("/link?token=").split_once("token=").unwrap().1.to_owned();
    let browser = server.browser().header("x-forwarded-for", "198.51.100.1");
    browser.get(&format!("/link?token={token}")).await.ok();
    let reply = browser.post("/link", json!({ "token": token, "email": "a@example.com" })).await;
    assert_eq!(reply.ok()["session"]["ip"], "127.0.0.1");

    let log = server.log();
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let line = lines.iter().find(|line| line["request_id"] == reply.header("x-request-id")).unwrap();
    assert_eq!(json!([line["method"], line["path"], line["status"]]), json!(["POST", "/link", 200]));
    assert!(!log.contains(&token) && log.contains("KEYTURN_TRUSTED_PROXIES"));

    let mut second = Command::on(&storage).serve("");
    second.terminate();
    let (code, rest) = second.wait();
    assert!(code == Some(0) && !rest.contains("token=") && rest.contains("keyturn recover"), "{rest}");
}

#[cfg(unix)]
#[test]
fn the_data_folder_is_private() {
    use std::os::unix::fs::PermissionsExt;
    let storage = Storage::sqlite();
    let _server = Command::on(&storage).serve("");
    for name in ["data", "data/secret", "data/keyturn.db", "data/keyturn.db-wal"] {
        assert_eq!(std::fs::metadata(storage.path(name)).unwrap().permissions().mode() & 0o077, 0, "{name}");
    }
}

#[tokio::test]
async fn a_public_url_may_carry_a_path() {
    let storage = Storage::new().await;
    let mut server = Command::on(&storage).serve("/auth");
    assert!(server.line_with("token=").contains(&format!("{}/link?", server.url)));
    let browser = server.browser();
    assert!(browser.get("/auth/signin").await.body.contains(r#"src="/auth/assets/"#));
    for path in ["/auth", "/auth/"] {
        assert_eq!(browser.get(path).await.header("location"), format!("{}/settings", server.url));
    }
    for path in ["/auth/keyturn.js", "/auth/healthz", "/healthz", "/readyz"] {
        browser.get(path).await.ok();
    }
    browser.post("/auth/webauthn/login/begin", json!({})).await.ok();
    assert!(browser.get("/signin").await.refused("not_found").contains("under /auth"));
}

#[tokio::test]
async fn on_localhost_mail_is_saved_and_shown() {
    let storage = Storage::new().await;
    let mut server = Command::on(&storage).serve("");
    assert!(server.browser().get("/signin").await.body.contains("in the terminal where Keyturn runs"));
    server.browser().post("/email/begin", json!({ "email": "a@example.com" })).await.ok();
    server.line_with("Mail to a@example.com");
    let link = server.line_with("/link?token=");
    let file = std::fs::read_dir(storage.path("data/mail")).unwrap().next().unwrap().unwrap().path();
    assert!(file.extension().unwrap() == "eml" && std::fs::read_to_string(file).unwrap().contains(&link));
}

#[test]
fn shutdown_finishes_a_request_that_is_under_way() {
    let storage = Storage::sqlite();
    let mut server = Command::on(&storage).serve("");
    let connect = || std::net::TcpStream::connect(("127.0.0.1", server.port));
    let (mut stream, mut answer) = (connect().unwrap(), String::new());
    stream.write_all(b"POST /webauthn/login/begin HTTP/1.1\r\nhost: localhost\r\nexpect: 100-continue\r\ncontent-length: 2\r\n\r\n").unwrap();
    stream.read_exact(&mut [0; 25]).unwrap();
    server.terminate();
    assert!((0..100_000).any(|_| connect().is_err()), "it went on accepting");
    stream.write_all(b"{}").unwrap();
    stream.read_to_string(&mut answer).unwrap();
    assert!(answer.starts_with("HTTP/1.1 200"), "{answer}");
    assert_eq!(server.wait().0, Some(0));
}

#[test]
fn a_taken_port_is_named_with_the_mend() {
    let (storage, taken) = (Storage::sqlite(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    Command::on(&storage).set("listen", &taken.local_addr().unwrap().to_string()).run(&[]).ends(1, "KEYTURN_LISTEN");
}
