use crate::support::*;

#[tokio::test]
async fn invite_and_recover_work_beside_a_running_server() {
    let app = TestApp::start().await;
    let (command, browser) = (app.command(), app.browser());
    command.run(&["invite", "a@example.com"]).ok();
    let again = command.run(&["invite", "A@example.com"]).ok();
    assert_eq!(browser.post("/link", json!({ "token": again.link_token() })).await.ok()["user"]["admin"], false);
    browser.register(&mut Key::new()).await.ok();

    command.run(&["invite", "a@example.com"]).ends(1, "keyturn recover a@example.com");
    let recovered = app.browser();
    recovered
        .post("/link", json!({ "token": command.run(&["recover", "a@example.com"]).ok().link_token() }))
        .await
        .ok();
    recovered.recovery_codes().await;
    command.run(&["recover", "nobody@example.com"]).ends(1, "no such account");
    command.run(&["invite", "nonsense"]).ends(2, "not an email address");
    command.run(&["invite"]).ends(2, "EMAIL");
}

#[tokio::test]
async fn invite_makes_or_promotes_an_administrator_and_can_mail() {
    let app = TestApp::start().await;
    let token = app.command().run(&["invite", "new@example.com", "--admin", "--mail"]).ok().link_token().to_owned();
    app.advance(MINUTE);
    assert_eq!(app.mails("new@example.com").await[0].link_token(), token);
    let user =
        app.browser().post("/link", json!({ "token": token, "email": "new@example.com" })).await.ok()["user"].take();
    assert_eq!(json!([user["admin"], user["protection"]]), json!([true, "high"]));

    let person = app.person("a@example.com").await;
    app.command().run(&["invite", &person.email, "--admin"]).ends(0, "is now an administrator");
    person.browser.get("/admin/api/users").await.ok();
}
