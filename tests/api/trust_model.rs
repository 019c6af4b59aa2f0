//! An intruder acts at random against a real server, while a model of the rules, kept here, says what they may reach.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use crate::support::*;

const PROBATION: u64 = 24 * 3600;
const DELAY: u64 = 48 * 3600;

struct Intruder {
    has_mailbox: bool,
    codes: Vec<String>,
    browsers: Vec<Tab>,
    /// Each with the time at which it first verified its user.
    keys: Vec<(Key, Option<u64>)>,
}

struct Tab {
    client: Client,
    proofs: BTreeSet<&'static str>,
    /// When it had two different proofs, if the owner has not cancelled since.
    proved_at: Option<u64>,
}

impl Tab {
    fn prove(&mut self, proof: &'static str, now: u64) {
        if self.proofs.insert(proof) && self.proofs.len() == 2 {
            self.proved_at = Some(now);
        }
    }
}

/// Gives whether the intruder ended with a trusted passkey, having earned it.
async fn play(seed: u64, high: bool, has_mailbox: bool, has_codes: bool) -> bool {
    let (app, mut random) = (TestApp::with(&[("rate_limits", "off")]).await, StdRng::seed_from_u64(seed));
    let (owner, codes) = app.high_person("owner@example.com").await;
    if !high {
        owner.browser.put("/account/protection", json!({ "level": "standard" })).await.ok();
    }
    let mut intruder = Intruder {
        has_mailbox,
        codes: if has_codes { codes } else { Vec::new() },
        browsers: Vec::new(),
        keys: Vec::new(),
    };

    for _ in 0..80 {
        let now = app.seconds();
        let at = intruder.browsers.len().saturating_sub(1 + usize::from(random.random_ratio(1, 5)));
        let mut recovered = false;
        match (random.random_range(0..20), intruder.browsers.get_mut(at)) {
            (0..=2, Some(_)) => {
                app.advance(*[MINUTE, MINUTE * 11, HOUR * 13, HOUR * 25, HOUR * 47].choose(&mut random).unwrap())
            }
            (3, Some(_)) if random.random_ratio(1, 3) => {
                owner.browser.sign_in(&owner.key).await.ok();
                owner.browser.delete("/account/recovery").await.ok();
                intruder.browsers.iter_mut().for_each(|tab| tab.proved_at = None);
            }
            (4..=6, Some(tab)) => {
                let code = intruder.codes.last().map_or("AAAA", String::as_str);
                if tab.client.post("/recovery", json!({ "method": "code", "code": code })).await.is_ok() {
                    intruder.codes.pop().expect("a code that the intruder does not have was accepted");
                    tab.prove("code", now);
                }
            }
            (7..=8, Some(tab)) => {
                tab.client.post("/recovery", json!({ "method": "email" })).await;
                let mailed = app
                    .mails(&owner.email)
                    .await
                    .iter()
                    .rev()
                    .find_map(Received::code)
                    .filter(|_| intruder.has_mailbox);
                let step = json!({ "method": "email", "code": mailed.as_deref().unwrap_or("1") });
                if tab.client.post("/recovery", step).await.is_ok() {
                    assert!(mailed.is_some());
                    tab.prove("email", now);
                }
            }
            (9..=12, Some(tab)) => {
                let mut key = Key::new().with_flags(*[UP | UV, UP | UV, UP].choose(&mut random).unwrap());
                if tab.client.register(&mut key).await.is_ok() {
                    recovered = tab.proved_at.is_some_and(|at| now >= at + DELAY);
                    assert!(!high || recovered, "seed {seed}: a passkey on a high account without proofs and delay");
                    let verified_at = (key.flags & UV != 0).then_some(now);
                    intruder.keys.push((key.with_flags(UP | UV), verified_at));
                }
            }
            (13..=15, Some(tab)) if !intruder.keys.is_empty() => {
                let pick = random.random_range(0..intruder.keys.len());
                let (key, verified_at) = &mut intruder.keys[pick];
                tab.client.sign_in(key).await.ok();
                tab.client.step_up(key).await;
                verified_at.get_or_insert(now);
            }
            (16..=18, Some(tab)) => {
                for id in tab.client.get("/account/passkeys").await.json()["passkeys"].as_array().into_iter().flatten()
                {
                    tab.client.post(&format!("/account/passkeys/{}/confirm", id["id"].text()), json!({})).await;
                }
                let sensitive = [
                    tab.client.post("/account/recovery-codes", json!({})).await,
                    tab.client.put("/account/protection", json!({ "level": "standard" })).await,
                    tab.client.delete(&owner.passkey_path()).await,
                ];
                assert_eq!(successes(&sensitive), 0, "seed {seed}: a sensitive action without a trusted passkey");
            }
            _ => intruder.browsers.extend(
                first_proof(&app, &owner.email, intruder.has_mailbox && random.random(), &mut intruder.codes).await,
            ),
        }

        let passkeys = app.admin().get(&owner.admin_path("")).await.ok()["passkeys"].take();
        if passkeys.list()[1..].iter().any(|passkey| passkey["trusted"] == true) {
            let served = intruder
                .keys
                .iter()
                .any(|(_, verified_at)| verified_at.is_some_and(|at| app.seconds() >= at + PROBATION));
            assert!(if high { recovered } else { served }, "seed {seed}: a trusted passkey that was not earned");
            return true;
        }
    }
    false
}

async fn first_proof(app: &TestApp, email: &str, by_mailbox: bool, codes: &mut Vec<String>) -> Option<Tab> {
    let (client, proof) = match by_mailbox {
        true => (app.by_mailbox(email).await, "email"),
        false => {
            let client = app.browser();
            client.with_recovery_code(email, &codes.pop()?).await.ok();
            (client, "code")
        }
    };
    Some(Tab { client, proofs: [proof].into(), proved_at: None })
}

async fn wins(high: bool, has_mailbox: bool, has_codes: bool, games: u64) -> usize {
    join_all((0..games).map(|seed| play(seed, high, has_mailbox, has_codes)))
        .await
        .into_iter()
        .filter(|won| *won)
        .count()
}

#[tokio::test(flavor = "multi_thread")]
async fn one_kind_of_proof_never_wins_a_high_account() {
    assert_eq!(wins(true, true, false, 4).await + wins(true, false, true, 4).await, 0);
}

/// Some games must be won, or the rules for winning would never be tested.
#[tokio::test(flavor = "multi_thread")]
async fn two_proofs_win_a_high_account_only_after_the_delay() {
    assert!(wins(true, true, true, 8).await > 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn one_proof_wins_a_standard_account_only_after_probation() {
    assert!(wins(false, true, true, 8).await > 0);
}
