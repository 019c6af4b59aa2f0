//! An HTTP server on loopback that records what it is sent and answers as the test says.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
};

use axum::{
    Json, Router,
    http::{HeaderMap, Method, StatusCode, Uri},
    response::IntoResponse,
};
use base64::{Engine, engine::general_purpose::STANDARD};
use hmac::{Hmac, KeyInit, Mac};

use super::Value;

#[derive(Clone, Debug)]
pub struct Call {
    pub method: Method,
    /// With its query.
    pub path: String,
    pub headers: HeaderMap,
    pub body: String,
}

impl Call {
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    /// As Standard Webhooks has it.
    pub fn is_signed_with(&self, secret: &str) -> bool {
        let key = STANDARD.decode(secret.strip_prefix("whsec_").unwrap()).unwrap();
        let signed = format!("{}.{}.{}", self.header("webhook-id"), self.header("webhook-timestamp"), self.body);
        let mac = Hmac::<sha2::Sha256>::new_from_slice(&key).unwrap().chain_update(signed).finalize().into_bytes();
        self.header("webhook-signature") == format!("v1,{}", STANDARD.encode(mac))
    }
}

type Answer = Box<dyn Fn(&Call) -> (u16, Value) + Send>;

struct Shared {
    calls: Vec<Call>,
    failures: VecDeque<u16>,
    answer: Answer,
    retry_after: String,
}

pub struct Remote {
    pub url: String,
    shared: Arc<Mutex<Shared>>,
}

impl Remote {
    pub async fn start(answer: impl Fn(&Call) -> (u16, Value) + Send + 'static) -> Self {
        let shared = Arc::new(Mutex::new(Shared {
            calls: Vec::new(),
            failures: VecDeque::new(),
            answer: Box::new(answer),
            retry_after: "0".into(),
        }));
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let remote = Self { url: format!("http://{}", listener.local_addr().unwrap()), shared: shared.clone() };
        let handle = async move |method: Method, uri: Uri, headers: HeaderMap, body: String| {
            let (call, mut shared) = (Call { method, path: uri.to_string(), headers, body }, shared.lock().unwrap());
            let (status, body) =
                shared.failures.pop_front().map_or_else(|| (shared.answer)(&call), |status| (status, Value::Null));
            shared.calls.push(call);
            let headers = [("retry-after", shared.retry_after.clone()), ("location", "/elsewhere".into())];
            (StatusCode::from_u16(status).unwrap(), headers, Json(body)).into_response()
        };
        tokio::spawn(axum::serve(listener, Router::new().fallback(handle)).into_future());
        remote
    }

    /// The next calls get these statuses instead of their answers.
    pub fn fail_with(&self, statuses: &[u16]) {
        self.shared.lock().unwrap().failures.extend(statuses);
    }

    pub fn ask_to_retry_after(&self, header: &str) {
        self.shared.lock().unwrap().retry_after = header.into();
    }

    pub fn take_calls(&self) -> Vec<Call> {
        std::mem::take(&mut self.shared.lock().unwrap().calls)
    }
}
