mod cases;
mod codes;
mod contacts;
pub mod identity;

use crate::support::*;

async fn state(browser: &Client) -> Value {
    browser.get("/recovery").await.ok()["state"].take()
}

async fn step(browser: &Client, method: &str, code: Option<&str>) -> Reply {
    browser.recovery_step(method, code).await
}
