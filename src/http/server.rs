//! Accepts connections, bounds what a slow client can hold, and finishes what is under way at shutdown.

use std::{convert::Infallible, time::Duration};

use axum::{Router, extract::ConnectInfo};
use http_body_util::BodyExt;
use hyper::{
    Request, Response,
    body::{Body, Bytes, Incoming},
    server::conn::http1,
    service::service_fn,
};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::graceful::GracefulShutdown,
};
use tokio::net::TcpListener;
use tower::ServiceExt;

use super::connections::{Connections, Progress};

/// Also how long a connection may idle between requests.
const HEADER_TIME_LIMIT: Duration = Duration::from_secs(30);
const LARGEST_HEADERS: usize = 64 * 1024;
const SHUTDOWN_GRACE: Duration = Duration::from_secs(10);

pub async fn serve(
    listener: TcpListener,
    router: Router,
    database_connections: u32,
    shutdown: impl Future<Output = ()>,
) {
    let (open, mut connections) = (GracefulShutdown::new(), Connections::within_file_limit(database_connections));
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(HEADER_TIME_LIMIT).max_buf_size(LARGEST_HEADERS);

    let accept_all = async {
        loop {
            let (stream, peer) = match listener.accept().await {
                Ok(accepted) => accepted,
                Err(error) => {
                    // Most often no file descriptor is left, which passes when a connection closes.
                    tracing::warn!(%error, "could not accept a connection");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                    continue;
                }
            };
            stream.set_nodelay(true).ok();
            let serve = |progress: Progress| {
                let router = router.clone();
                let service = service_fn(move |mut request: Request<Incoming>| {
                    request.extensions_mut().insert(ConnectInfo(peer));
                    answer(router.clone(), request, progress.clone())
                });
                open.watch(http.serve_connection(TokioIo::new(stream), service))
            };
            connections.admit(serve).await;
        }
    };
    tokio::select! {
        () = accept_all => {}
        () = shutdown => {}
    }
    drop(listener);
    tokio::time::timeout(SHUTDOWN_GRACE, open.shutdown()).await.ok();
}

async fn answer(
    router: Router,
    request: Request<Incoming>,
    progress: Progress,
) -> Result<Response<impl Body<Data = Bytes, Error = axum::Error>>, Infallible> {
    let reading = progress.begin_request();
    let request = request.map(|body| {
        body.inspect_frame(move |_| {
            let _dropped_with_the_body = &reading;
        })
    });
    let response = router.oneshot(request).await?;
    progress.note();
    Ok(response.map(|body| body.inspect_frame(move |_| progress.note())))
}
