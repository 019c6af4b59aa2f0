mod accounts;
mod bad_answers;
mod import;
mod manage;
mod presets;

use crate::support::*;

const EMAIL: &str = "a@example.com";

async fn start() -> (TestApp, OutsideProvider) {
    let app = TestApp::start().await;
    let provider = app.provider("oidc").await;
    (app, provider)
}

fn ada() -> Value {
    outsider("ada", EMAIL)
}

fn asks_for_more(reply: &Reply) -> bool {
    reply.header("location").contains("/continue") && !reply.header("set-cookie").contains("keyturn_session")
}
