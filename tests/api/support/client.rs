//! One browser or backend: headers, a cookie jar, and an address of its own.

use std::{
    collections::BTreeMap,
    net::SocketAddr,
    sync::{Arc, LazyLock, Mutex},
};

use axum::{
    Router,
    body::Body,
    extract::ConnectInfo,
    http::{HeaderMap, Request, StatusCode},
};
use tower::ServiceExt;

use super::{TestApp, Value};

/// The status of a request whose connection failed.
const NO_ANSWER: u16 = 599;

#[derive(Clone)]
pub struct Client {
    router: Router,
    peer: SocketAddr,
    headers: BTreeMap<String, String>,
    cookies: Arc<Mutex<BTreeMap<String, String>>>,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Client {
    pub fn new(router: Router) -> Self {
        Self { router, peer: "192.0.2.1:1000".parse().unwrap(), headers: BTreeMap::new(), cookies: Arc::default() }
    }

    /// Its requests really cross the loopback interface, to each of these ports in turn.
    pub fn over_loopback(ports: Vec<u16>) -> Self {
        static HTTP: LazyLock<reqwest::Client> = LazyLock::new(|| {
            let client = reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
            client.timeout(super::MINUTE).pool_max_idle_per_host(0).tls_certs_only([]).build().unwrap()
        });
        let ports = Arc::new(Mutex::new(ports.into_iter().cycle()));
        let forward = async move |request: axum::extract::Request| {
            let (port, (parts, body)) = (ports.lock().unwrap().next().unwrap(), request.into_parts());
            let request = HTTP.request(parts.method, format!("http://127.0.0.1:{port}{}", parts.uri));
            let body = axum::body::to_bytes(body, usize::MAX).await.unwrap();
            let exchange = async {
                let response = request.headers(parts.headers).body(body).send().await?;
                reqwest::Result::Ok((response.status(), response.headers().clone(), response.bytes().await?))
            };
            exchange.await.map_err(|_| StatusCode::from_u16(NO_ANSWER).unwrap())
        };
        Self::new(Router::new().fallback(forward))
    }

    pub fn header(mut self, name: &str, value: &str) -> Self {
        self.headers.insert(name.into(), value.into());
        self
    }

    pub fn bearer(self, token: &str) -> Self {
        self.header("authorization", &format!("Bearer {token}"))
    }

    /// Only a label on the request: nothing is sent over a network.
    pub fn at_address(self, ip: &str) -> Self {
        Self { peer: SocketAddr::new(ip.parse().unwrap(), 1000), ..self }
    }

    pub fn moved_to(&self, app: &TestApp) -> Self {
        Self { router: app.router(), ..self.clone() }
    }

    /// Someone who has copied this browser's cookies as they are now.
    pub fn copy(&self) -> Self {
        Self { cookies: Arc::new(Mutex::new(self.cookies.lock().unwrap().clone())), ..self.clone() }
    }

    pub fn session_token(&self) -> String {
        let jar = self.cookies.lock().unwrap();
        jar.iter().find(|(name, _)| name.ends_with("keyturn_session")).unwrap().1.clone()
    }

    pub async fn send(&self, method: &str, path: &str, body: impl Into<Body>) -> Reply {
        let mut request = Request::builder().method(method).uri(path).extension(ConnectInfo(self.peer));
        for (name, value) in &self.headers {
            request = request.header(name, value);
        }
        for (name, value) in self.cookies.lock().unwrap().iter() {
            request = request.header("cookie", format!("{name}={value}"));
        }
        // A task of its own, so that requests that are joined really run in parallel.
        let response = tokio::spawn(self.router.clone().oneshot(request.body(body.into()).unwrap()));
        let (parts, body) = response.await.unwrap().unwrap().into_parts();
        for line in parts.headers.get_all("set-cookie") {
            let (name, value) = line.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
            let mut jar = self.cookies.lock().unwrap();
            if value.is_empty() {
                jar.remove(name)
            } else {
                jar.insert(name.into(), value.into())
            };
        }
        let body = String::from_utf8_lossy(&axum::body::to_bytes(body, usize::MAX).await.unwrap()).into_owned();
        Reply { status: parts.status.as_u16(), headers: parts.headers, body }
    }

    pub async fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "").await
    }

    pub async fn delete(&self, path: &str) -> Reply {
        self.send("DELETE", path, "").await
    }

    pub async fn post(&self, path: &str, body: Value) -> Reply {
        self.send("POST", path, body.to_string()).await
    }

    pub async fn put(&self, path: &str, body: Value) -> Reply {
        self.send("PUT", path, body.to_string()).await
    }

    pub async fn patch(&self, path: &str, body: Value) -> Reply {
        self.send("PATCH", path, body.to_string()).await
    }
}

impl Reply {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_default()
    }

    pub fn is_ok(&self) -> bool {
        (200..300).contains(&self.status)
    }

    #[track_caller]
    pub fn ok(&self) -> Value {
        assert!(self.is_ok(), "expected success, got {} {}", self.status, self.body);
        self.json()
    }

    /// A success, or `None` from a server that has died or lost its database.
    #[track_caller]
    pub fn unless_down(self) -> Option<Value> {
        (![NO_ANSWER, 503].contains(&self.status)).then(|| self.ok())
    }

    /// Gives the problem's `detail`.
    #[track_caller]
    pub fn refused(&self, code: &str) -> String {
        assert_eq!(self.json()["code"], code, "got {} {}", self.status, self.body);
        assert_eq!(self.header("content-type"), "application/problem+json");
        assert_eq!(self.json()["status"], self.status);
        assert!(!self.headers.contains_key("set-cookie"));
        self.json()["detail"].as_str().unwrap().to_owned()
    }

    /// Empty where the header is absent.
    pub fn header(&self, name: &str) -> String {
        self.headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes()).into()).unwrap_or_default()
    }
}

pub fn successes(replies: &[Reply]) -> usize {
    assert!(replies.iter().all(|reply| reply.status < 500), "{:?}", replies.iter().find(|reply| reply.status >= 500));
    replies.iter().filter(|reply| reply.is_ok()).count()
}
