//! Keyturn inside an axum app: `cargo run --example embedded`.

use std::net::SocketAddr;

use axum::{Router, routing::get};
use keyturn::{Keyturn, SignedInUser};

async fn home(user: SignedInUser) -> String {
    format!("Hello, {}", user.email.unwrap_or(user.id))
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let port = std::env::var("PORT").unwrap_or("3000".into());
    let listener = tokio::net::TcpListener::bind(format!("127.0.0.1:{port}")).await?;

    let keyturn =
        Keyturn::builder().with_environment().set("url", format!("http://localhost:{port}/auth")).start().await?;
    if let Some(link) = keyturn.setup_link().await? {
        println!("Make the first account at {link}");
    }

    let app = Router::new().route("/", get(home)).nest("/auth", keyturn.router()).with_state(keyturn);
    axum::serve(listener, app.into_make_service_with_connect_info::<SocketAddr>()).await?;
    Ok(())
}
