//! A small SMTP server on loopback, with STARTTLS, implicit TLS and authentication.

use std::sync::{Arc, Mutex};

use base64::{Engine, engine::general_purpose::STANDARD};
use tokio::{
    io::{AsyncBufReadExt, AsyncRead, AsyncWrite, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
};
use tokio_native_tls::TlsAcceptor;

#[derive(Clone, Debug)]
pub struct Received {
    pub recipients: Vec<String>,
    pub subject: String,
    pub text: String,
    pub html: String,
    pub raw: String,
    pub encrypted: bool,
    /// As `user:password`.
    pub login: Option<String>,
}

impl Received {
    pub fn code(&self) -> Option<String> {
        self.text
            .lines()
            .find(|line| line.len() == 8 && line.bytes().all(|byte| byte.is_ascii_digit()))
            .map(str::to_owned)
    }

    pub fn link_token(&self) -> String {
        self.text.lines().find_map(|line| line.split_once("/link?token=")).unwrap().1.to_owned()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Security {
    None,
    StartTls,
    Implicit,
}

#[derive(Default)]
struct Shared {
    inbox: Vec<Received>,
    /// A command's first four letters, or `END` for the end of a message, with its answer.
    refusal: Option<(&'static str, &'static str)>,
    attempts: usize,
    ascii_only: bool,
    /// Where it is slow: `GREETING`, `END`, or a recipient's address.
    slow_at: Option<&'static str>,
    held: usize,
    most_connections: Option<usize>,
    open: usize,
    connections: usize,
}

pub struct SmtpServer {
    pub port: u16,
    pub certificate_pem: Vec<u8>,
    shared: Arc<Mutex<Shared>>,
}

trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send> Stream for T {}

impl SmtpServer {
    pub async fn plain() -> Self {
        Self::start(Security::None).await
    }

    pub async fn start(security: Security) -> Self {
        let key = super::Key::new().private;
        let certificate_pem = super::certificate(&key, super::Usage::Localhost, None).to_pem().unwrap();
        let tls = (security != Security::None).then(|| {
            let identity = native_tls::Identity::from_pkcs8(&certificate_pem, &key.private_key_to_pem_pkcs8().unwrap());
            TlsAcceptor::from(native_tls::TlsAcceptor::new(identity.unwrap()).unwrap())
        });
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let server = Self { port: listener.local_addr().unwrap().port(), certificate_pem, shared: Arc::default() };
        let shared = server.shared.clone();
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                let (tls, shared) = (tls.clone(), shared.clone());
                tokio::spawn(async move {
                    shared.lock().unwrap().open += 1;
                    converse(stream, security, tls, shared.clone()).await;
                    shared.lock().unwrap().open -= 1;
                });
            }
        });
        server
    }

    pub fn url(&self) -> String {
        format!("smtp://127.0.0.1:{}", self.port)
    }

    /// Answers every recipient with this, or accepts mail again.
    pub fn refuse_with(&self, refusal: Option<&'static str>) {
        self.shared.lock().unwrap().refusal = refusal.map(|answer| ("RCPT", answer));
    }

    pub fn refuse_at(&self, step: &'static str, answer: &'static str) {
        self.shared.lock().unwrap().refusal = Some((step, answer));
    }

    pub fn take_only_ascii(&self) {
        self.shared.lock().unwrap().ascii_only = true;
    }

    pub fn allow_connections(&self, most: usize) {
        self.shared.lock().unwrap().most_connections = Some(most);
    }

    /// Holds its answer there, until this is called again.
    pub fn stall_at(&self, step: Option<&'static str>) {
        self.shared.lock().unwrap().slow_at = step;
    }

    pub async fn until_it_holds(&self, answers: usize) {
        super::eventually("a held answer", async || (self.shared.lock().unwrap().held >= answers).then_some(())).await;
    }

    /// All that were made, refused ones too.
    pub fn connections(&self) -> usize {
        self.shared.lock().unwrap().connections
    }

    pub fn attempts(&self) -> usize {
        self.shared.lock().unwrap().attempts
    }

    pub fn take(&self, to: &str) -> Vec<Received> {
        self.shared.lock().unwrap().inbox.extract_if(.., |mail| mail.recipients.iter().any(|name| name == to)).collect()
    }
}

async fn stall(shared: &Mutex<Shared>, step: &str) {
    let is_slow = || shared.lock().unwrap().slow_at == Some(step);
    if is_slow() {
        shared.lock().unwrap().held += 1;
    }
    while is_slow() {
        tokio::time::sleep(super::SECOND / 100).await;
    }
}

async fn converse(
    stream: TcpStream,
    security: Security,
    tls: Option<TlsAcceptor>,
    shared: Arc<Mutex<Shared>>,
) -> Option<()> {
    stream.set_nodelay(true).ok()?;
    let mut stream: BufReader<Box<dyn Stream>> = BufReader::new(Box::new(stream));
    let (mut encrypted, mut login, mut recipients) = (security == Security::Implicit, None, Vec::new());
    if encrypted {
        stream = BufReader::new(Box::new(tls.as_ref()?.accept(stream.into_inner()).await.ok()?));
    }
    let (is_full, ascii_only) = {
        let mut shared = shared.lock().unwrap();
        shared.connections += 1;
        (shared.most_connections.is_some_and(|most| shared.open > most), shared.ascii_only)
    };
    if is_full {
        return stream.write_all(b"432 4.3.2 Concurrent connections limit exceeded\r\n").await.ok();
    }
    stall(&shared, "GREETING").await;
    stream.write_all(b"220 localhost\r\n").await.ok()?;
    let refusal = |step| shared.lock().unwrap().refusal.filter(|(at, _)| *at == step).map(|(_, answer)| answer);
    loop {
        let mut line = String::new();
        stream.read_line(&mut line).await.ok().filter(|length| *length > 0)?;
        let reply = match line.get(..4)? {
            _ if ascii_only && !line.is_ascii() => "501 not ASCII",
            "EHLO" if ascii_only => "250 localhost",
            "MAIL" => {
                recipients.clear();
                refusal("MAIL").unwrap_or("250 ok")
            }
            "EHLO" if security == Security::StartTls && !encrypted => "250-localhost\r\n250 STARTTLS",
            "EHLO" => "250-localhost\r\n250-SMTPUTF8\r\n250-8BITMIME\r\n250 AUTH PLAIN",
            "STAR" => {
                stream.write_all(b"220 go on\r\n").await.ok()?;
                stream = BufReader::new(Box::new(tls.as_ref()?.accept(stream.into_inner()).await.ok()?));
                encrypted = true;
                continue;
            }
            "AUTH" => {
                let plain = String::from_utf8(STANDARD.decode(line.trim().rsplit(' ').next()?).ok()?).ok()?;
                login = Some(plain.trim_start_matches('\0').replace('\0', ":"));
                "235 welcome"
            }
            "RCPT" => {
                recipients.push(line.split(['<', '>']).nth(1)?.to_owned());
                shared.lock().unwrap().attempts += 1;
                stall(&shared, recipients.last()?).await;
                refusal("RCPT").unwrap_or("250 ok")
            }
            "DATA" => {
                stream.write_all(b"354 go on\r\n").await.ok()?;
                let mut raw = String::new();
                while !raw.ends_with("\r\n.\r\n") {
                    stream.read_line(&mut raw).await.ok().filter(|length| *length > 0)?;
                }
                if let Some(answer) = refusal("END").or((ascii_only && !raw.is_ascii()).then_some("554 not ASCII")) {
                    stream.write_all(format!("{answer}\r\n").as_bytes()).await.ok()?;
                    continue;
                }
                let message = mail_parser::MessageParser::new().parse(&raw)?;
                let (subject, text, html) =
                    (message.subject()?.into(), message.body_text(0)?.into(), message.body_html(0)?.into());
                let recipients = std::mem::take(&mut recipients);
                let mail =
                    Received { recipients, subject, text, html, raw: raw.clone(), encrypted, login: login.clone() };
                shared.lock().unwrap().inbox.push(mail);
                stall(&shared, "END").await;
                "250 ok"
            }
            "QUIT" => "221 bye",
            _ => "250 ok",
        };
        stream.write_all(format!("{reply}\r\n").as_bytes()).await.ok()?;
    }
}
