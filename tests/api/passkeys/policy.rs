use crate::support::*;

const AAGUID: uuid::Uuid = uuid::uuid!("01020304-0506-4708-890a-0b0c0d0e0f10");

/// A maker's root as PEM, and the attestation that its keys give.
fn maker() -> (Vec<u8>, Attestation) {
    let (root_key, signer) = (Key::new().private, Key::new().private);
    let root = certificate(&root_key, Usage::Root, None);
    let certificate = Some(certificate(&signer, Usage::Attestation, Some((&root, &root_key))));
    (root.to_pem().unwrap(), Attestation { format: "packed", signer, certificate })
}

async fn trusting(roots: &[u8], more: &[(&str, &str)]) -> TestApp {
    let storage = Storage::new().await;
    let roots = storage.write("roots.pem", roots);
    TestApp::on(storage, &[&[("attestation_roots", &*roots)], more].concat()).await.unwrap()
}

#[tokio::test]
async fn a_device_bound_policy_refuses_what_can_sync_at_registration_and_at_sign_in() {
    let mut app = TestApp::start().await;
    let synced = app.person("synced@example.com").await;
    app.restart(&[("device_bound_only", "on")]).await.unwrap();
    app.browser().sign_in(&synced.key).await.refused("authenticator_not_allowed");
    assert_eq!(app.admin().get("/admin/api/migration").await.ok()["accounts_with_passkey"], 0);

    let (browser, mut bound) = (app.by_mailbox(&synced.email).await, Key::new().with_flags(UP | UV));
    browser.register(&mut Key::new().with_flags(UP | UV | BE)).await.refused("authenticator_not_allowed");
    browser
        .post("/webauthn/register/begin", json!({ "mediation": "conditional" }))
        .await
        .refused("authenticator_not_allowed");
    browser.register(&mut bound).await.ok();
    browser.sign_in(&bound.with_flags(UP | UV | BE)).await.refused("authenticator_not_allowed");
    browser.sign_in(&bound).await.ok();
    assert_eq!(browser.passkeys().await.each("usable"), [false, true]);
}

#[tokio::test]
async fn attestation_must_chain_to_a_root_and_name_a_listed_model() {
    let ((first_root, _), (root, good), (_, strangers)) = (maker(), maker(), maker());
    let app = trusting(&[first_root, root].concat(), &[("allowed_aaguids", &AAGUID.to_string())]).await;
    let browser = app.newcomer("a@example.com").await;
    assert_eq!(browser.begin("register", json!({})).await["attestation"], "direct");

    let key = Key { aaguid: AAGUID.into_bytes(), attestation: Some(good.clone()), ..Key::new() };
    let attested = |attestation| Key { attestation, ..key.clone() };
    let cases = [
        (attested(None), "received none"),
        (attested(Some(Attestation { format: "tpm", ..good.clone() })), "received tpm"),
        (attested(Some(Attestation { format: "android-safetynet", ..good.clone() })), "received android-safetynet"),
        (attested(Some(strangers)), "does not chain"),
        (
            attested(Some(Attestation { signer: key.private.clone(), certificate: None, ..good.clone() })),
            "does not chain",
        ),
        (attested(Some(Attestation { signer: Key::new().private, ..good.clone() })), "not valid"),
        (attested(Some(Attestation { format: "fido-u2f", ..good })), "is not listed"),
        (Key { aaguid: [9; 16], ..key.clone() }, "is not listed"),
    ];
    for (mut key, words) in cases {
        let detail = browser.register(&mut key).await.refused("authenticator_not_allowed");
        assert!(detail.contains(words), "{words}: {detail}");
    }
    assert_eq!(browser.register(&mut key.clone()).await.ok()["passkey"]["aaguid"], AAGUID.to_string());
}

#[tokio::test]
async fn a_list_of_models_without_roots_is_refused_at_start_up() {
    let refusal = TestApp::on(Storage::sqlite(), &[("allowed_aaguids", &AAGUID.to_string())]).await.err().unwrap();
    assert!(refusal.to_string().contains("only a claim"));
}
