use super::*;

async fn log_out(browser: &Client, fields: Fields<'_>) -> Reply {
    browser.get(&format!("/oidc/logout?{}", form(fields, &[]))).await
}

#[tokio::test]
async fn a_hint_for_this_user_signs_out_at_once_even_when_it_has_expired() {
    let (app, person, party) = scene().await;
    let tokens = party.tokens(&person.browser, &[("scope", "openid offline_access")]).await;
    app.advance(HOUR);
    let copy = person.browser.copy();
    let fields =
        [("id_token_hint", tokens["id_token"].text()), ("post_logout_redirect_uri", REDIRECT), ("state", "s 1")];
    assert_eq!(log_out(&person.browser, &fields).await.header("location"), format!("{REDIRECT}&state=s+1"));
    assert!(!copy.is_signed_in().await);
    assert_oauth_error(&party.refresh(&tokens).await, 400, "invalid_grant");
}

#[tokio::test]
async fn without_such_a_hint_the_person_is_asked_and_an_unregistered_address_is_never_followed() {
    let (app, person, _) = scene().await;
    let party = Party::new(&app, json!({ "post_logout_redirect_uris": ["https://app.example.com/bye"] })).await;
    let (own, others) =
        (party.tokens(&person.browser, &[]).await, party.tokens(&app.person("b@example.com").await.browser, &[]).await);
    let other_browser = app.browser();
    other_browser.sign_in(&person.key).await.ok();
    let elsewhere = party.tokens(&other_browser, &[]).await;
    let bye = ("post_logout_redirect_uri", "https://app.example.com/bye");
    let cases: [(Fields, u16); 8] = [
        (&[], 200),
        (&[("client_id", &party.id), bye], 200),
        (&[("id_token_hint", others["id_token"].text()), bye], 200),
        (&[bye], 400),
        (&[("id_token_hint", own["id_token"].text()), ("post_logout_redirect_uri", REDIRECT)], 400),
        (&[("id_token_hint", own["id_token"].text()), ("client_id", "other")], 400),
        (&[("id_token_hint", own["access_token"].text()), bye], 200),
        (&[("id_token_hint", elsewhere["id_token"].text())], 200),
    ];
    for (fields, status) in cases {
        assert_eq!(log_out(&person.browser, fields).await.status, status, "{fields:?}");
        assert!(person.browser.is_signed_in().await);
    }
}
