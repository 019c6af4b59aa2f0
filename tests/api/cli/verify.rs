use crate::support::*;

fn verify(storage: &Storage, credential: &Value, args: &[String]) -> Output {
    let file = storage.write("response.json", credential.to_string());
    Command::on(storage)
        .run(&["verify", &file, "--json"].into_iter().chain(args.iter().map(String::as_str)).collect::<Vec<_>>())
}

#[test]
fn a_response_is_judged_without_a_database_with_expected_and_received_values() {
    let (storage, mut key) = (Storage::sqlite(), Key::new().with_flags(UP).with_counter(5));
    let options = json!({ "challenge": "-AAA", "rp": { "id": RP_ID }, "rpId": RP_ID });
    let args = |origin: &str, more: &[String]| {
        [&[format!("--rp-id={RP_ID}"), format!("--origin={origin}"), "--challenge=-AAA".to_owned()], more].concat()
    };
    let registered = verify(&storage, &key.create(&options), &args(ORIGIN, &[])).ok().json();
    assert_eq!((&registered["ok"], &registered["public_key"]), (&json!(true), &json!(b64(&key.cose))));

    let stored = |counter: u32| [format!("--public-key={}", b64(&key.cose)), format!("--counter={counter}")];
    verify(&storage, &key.get(&options), &args(ORIGIN, &stored(4))).ok();
    verify(&storage, &key.get(&options), &args(ORIGIN, &stored(5))).ends(1, "expected above 5, received 5");
    let refusal =
        verify(&storage, &key.get(&options), &args("https://other.example", &stored(0))).ends(1, "Wrong origin").json();
    let detail = format!("Wrong origin: expected https://other.example, received {ORIGIN}.");
    assert_eq!(refusal, json!({ "ok": false, "code": "verification_failed", "detail": detail }));
    verify(&storage, &key.get(&options), &args(ORIGIN, &[])).ends(2, "--public-key");
    verify(&storage, &json!([]), &args(ORIGIN, &[])).ends(1, "invalid_request");
    assert!(!std::fs::exists(storage.path("data")).unwrap());
}

#[test]
fn every_public_vector_gives_its_expected_verdict() {
    let (storage, mut judged) = (Storage::sqlite(), 0);
    for (case, kind, ceremony) in vectors() {
        let origin = ceremony.get("origin").unwrap_or(&case["origin"]);
        let mut args = vec![format!("--rp-id={}", case["rp_id"].text()), format!("--origin={}", origin.text())];
        args.push(format!("--challenge={}", ceremony["challenge"].text()));
        if kind == "authentication" {
            args.extend([
                format!("--public-key={}", ceremony["public_key"].text()),
                format!("--counter={}", ceremony["stored_counter"]),
            ]);
        }
        let verdict = verify(&storage, &ceremony["credential"], &args).json();
        let outcome = verdict["code"].as_str().unwrap_or("accept");
        let as_expected = ceremony["expect"] == outcome || (ceremony["expect"] == "either" && outcome != "internal");
        assert!(as_expected, "{} {kind}: {verdict}", case["name"]);
        judged += 1;
    }
    report_vectors("keyturn verify", judged);
}
