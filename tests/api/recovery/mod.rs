mod cases;
mod codes;
mod contacts;
mod identity;

use crate::support::*;

async fn state(browser: &Client) -> Value {
    browser.get("/recovery").await.ok()["state"].take()
}

async fn step(browser: &Client, method: &str, code: Option<&str>) -> Reply {
    browser.post("/recovery", json!({ "method": method, "code": code })).await
}
