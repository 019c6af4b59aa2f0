mod apis;
mod authorize;
mod backchannel;
mod clients;
mod logout;
mod real_clients;
mod token;

use crate::support::*;

#[track_caller]
fn assert_oauth_error(reply: &Reply, status: u16, error: &str) {
    assert_eq!((reply.status, &reply.json()["error"]), (status, &json!(error)), "{}", reply.body);
    assert_eq!(reply.header("content-type"), "application/json");
}

async fn scene() -> (TestApp, Person, Party) {
    let app = TestApp::start().await;
    let fields = json!({ "email": "a@example.com", "email_verified": true, "name": "A", "groups": ["staff"] });
    let (person, party) = (app.person_with(fields, Key::new()).await, Party::new(&app, json!({})).await);
    (app, person, party)
}
