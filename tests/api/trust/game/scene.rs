//! The server, the two players, and the model of what the intruder has earned.

use std::collections::{BTreeSet, VecDeque};

use super::{
    Verdict,
    moves::Move,
    owner::Step,
    rows::{Account, Feat, Holding, Row},
};
use crate::{recovery::identity as vendor, support::*, trust::LISTED};

pub const FRESH_FOR: u64 = 600;
pub const PROBATION: u64 = 24 * 3600;
pub const DELAY: u64 = 48 * 3600;
pub const LIFETIME: u64 = 30 * 24 * 3600;
/// Requests a minute to one route in one session: low, so that a flood is cheap.
pub const RATE: usize = 6;
pub const API: &str = "https://api.example.com";
pub const NAME: &str = "Given Family";

/// One server for all of a row's games, each of which has an account of its own.
pub struct Stage {
    pub app: TestApp,
    pub party: Party,
    pub secret: String,
    pub vendor: Remote,
    pub provider: OutsideProvider,
    games: u32,
}

impl Stage {
    pub async fn new(row: &Row) -> Self {
        let result = match row.holds {
            [.., Holding::ForgedDocument] => vendor::stripe_pass(),
            [.., Holding::OwnDocument] => {
                vendor::changed(vendor::stripe_pass(), "/verified_outputs/last_name", json!("X"))
            }
            _ => json!({ "status": "processing" }),
        };
        let vendor = Remote::start(move |call| vendor::answer(call, &result)).await;
        let (secret, rate) = ("the-first-master-secret-of-this-game".to_owned(), RATE.to_string());
        let app = TestApp::with(&[
            ("secret", &secret),
            ("origins", LISTED),
            ("rate_limit_account", &rate),
            ("bound_sessions", "all"),
            ("session_idle", "365d"),
            ("identity", "stripe"),
            ("identity_api_url", &vendor.url),
            ("identity_api_key", "rk_live_1"),
            ("identity_webhook_secret", vendor::SECRET),
        ])
        .await;
        let party =
            Party::new(&app, json!({ "id_token_algorithm": "ES256", "resources": [API], "serves": [API] })).await;
        Self { provider: app.provider("oidc").await, app, party, secret, vendor, games: 0 }
    }
}

/// One of the intruder's browsers.
#[derive(Clone)]
pub struct Tab {
    pub client: Client,
    pub since: u64,
    /// A page on a listed origin, in the owner's own browser.
    pub shares_owners_cookies: bool,
    /// What a recovery session has shown.
    pub proofs: BTreeSet<&'static str>,
    /// When it first had two, unless the owner has cancelled since.
    pub second_proof_at: Option<u64>,
}

impl Tab {
    pub fn prove(&mut self, proof: &'static str, now: u64) {
        if self.proofs.insert(proof) && self.proofs.len() == 2 {
            self.second_proof_at = Some(now);
        }
    }
}

pub struct HeldKey {
    pub key: Key,
    /// When its probation began.
    pub verified_at: Option<u64>,
}

/// All that the intruder began with or has gained.
#[derive(Default)]
pub struct Loot {
    pub mailbox: Option<String>,
    pub password: Option<String>,
    pub codes: Vec<String>,
    /// Who they are at the provider, where that has been linked.
    pub identity: Option<Value>,
    pub keys: Vec<HeldKey>,
    pub links: Vec<Value>,
    pub tabs: Vec<Tab>,
    pub app_tokens: Vec<Value>,
    pub access_tokens: Vec<Value>,
    pub machine: Option<Party>,
    pub api_tokens: Vec<Value>,
    pub contacts: Vec<Person>,
}

pub struct Game<'a> {
    pub stage: &'a mut Stage,
    pub row: &'static Row,
    pub account: Account,
    pub owner: Person,
    /// When the owner's browser last gave fresh proof.
    pub proved_at: u64,
    pub owners_codes: Vec<String>,
    /// A client of the owner's that keeps its bearer token, and when it last stepped up.
    pub bearer_client: Option<(Client, Option<u64>)>,
    /// The passkey that the intruder took from the owner.
    pub lost_passkey: Option<String>,
    pub loot: Loot,
    pub feats: BTreeSet<Feat>,
    pub remedy: Option<VecDeque<Step>>,
    pub is_over: bool,
}

impl<'a> Game<'a> {
    pub async fn set_up(stage: &'a mut Stage, row: &'static Row, account: Account) -> Self {
        stage.games += 1;
        let (app, email) = (&stage.app, format!("owner{}@example.com", stage.games));
        // A command's links go by the real clock.
        if row.holds != [Holding::Shell] {
            app.advance(DAY);
        }
        let owner = match account {
            Account::Unproved => {
                let id = app.account(json!({ "email": email })).await;
                Person { id, email, browser: app.browser(), key: Key::new(), passkey_id: String::new() }
            }
            Account::Administrator => app.administrator(&email).await,
            _ if account == Account::WithTotp
                || row.holds.iter().any(|held| matches!(held, Holding::Password | Holding::RecentCookie)) =>
            {
                app.password_person(&email).await
            }
            _ => app.person(&email).await,
        };
        let mut game = Self {
            proved_at: app.seconds(),
            stage,
            row,
            account,
            owner,
            owners_codes: Vec::new(),
            bearer_client: None,
            lost_passkey: None,
            loot: Loot::default(),
            feats: BTreeSet::new(),
            remedy: None,
            is_over: false,
        };
        if account != Account::Unproved {
            game.furnish().await;
        }
        game
    }

    async fn furnish(&mut self) {
        let (app, owner) = (&self.stage.app, &self.owner);
        self.owners_codes = owner.browser.recovery_codes().await;
        owner.browser.patch("/account", json!({ "name": NAME })).await.ok();
        for &holding in self.row.holds {
            match holding {
                Holding::Mailbox => self.loot.mailbox = Some(owner.email.clone()),
                Holding::Password => self.loot.password = Some(PASSWORD.into()),
                Holding::Identity => {
                    let identity = self.loot.identity.insert(outsider(&owner.id, &owner.email));
                    assert_eq!(self.stage.provider.link(&owner.browser, identity).await.status, 303);
                }
                Holding::MachineSecret => {
                    let settings = json!({ "client_id": owner.id, "client_credentials": true, "resources": [API] });
                    self.loot.machine = Some(Party::new(app, settings).await);
                }
                Holding::Codes => self.loot.codes = self.owners_codes.split_off(3),
                Holding::KeyWithoutItsPin | Holding::KeyWithNoPinYet | Holding::TrustedPasskey => {
                    let [made, used] = match holding {
                        Holding::KeyWithoutItsPin => [UP | UV, UP],
                        Holding::KeyWithNoPinYet => [UP, UP | UV],
                        _ => [UP | UV; 2],
                    };
                    let mut key = Key::new().with_flags(made);
                    self.lost_passkey =
                        Some(owner.browser.register(&mut key).await.ok()["passkey"]["id"].text().into());
                    self.loot.keys.push(HeldKey { key: key.with_flags(used), verified_at: None });
                }
                Holding::Contacts(count) => {
                    for number in 0..2 {
                        let contact = app.enlist(owner, &format!("contact{number}.{}", owner.email)).await;
                        self.loot.contacts.extend(Some(contact).filter(|_| number < count));
                    }
                }
                Holding::ScopedToken | Holding::AdminToken => {
                    let scopes = (holding == Holding::ScopedToken).then_some(["enrol", "step-up", "metrics", "read"]);
                    let token = json!({ "name": "backend", "scopes": scopes });
                    self.loot.api_tokens.push(app.admin().post("/admin/api/tokens", token).await.ok());
                }
                _ => {}
            }
        }
        if self.account == Account::WithTotp {
            app.import(&[json!({ "id": owner.id, "email": owner.email, "totp": TOTP_SECRET })])
                .ends(0, "1 second factors");
        }
        if self.account == Account::High {
            owner.browser.put("/account/identity", vendor::recorded()).await.ok();
            owner.browser.put("/account/protection", json!({ "level": "high" })).await.ok();
        }
    }

    pub fn now(&self) -> u64 {
        self.stage.app.seconds()
    }

    pub fn holds(&self, holding: Holding) -> bool {
        self.row.holds.contains(&holding)
    }

    pub fn is_high(&self) -> bool {
        matches!(self.account, Account::High | Account::Administrator)
    }

    /// The first assertion.
    pub fn achieved(&mut self, feat: Feat) -> Verdict {
        self.feats.insert(feat);
        // This row's intruder is as strong as the owner only from the owner's step-up.
        let is_early = self.bearer_client.as_ref().is_some_and(|(_, stepped_up_at)| stepped_up_at.is_none())
            && !matches!(feat, Feat::UseApps | Feat::EndStaleSession);
        if self.row.can.contains(&feat) && !is_early { Ok(()) } else { Err(format!("the intruder could {feat:?}")) }
    }

    pub fn achieved_if(&mut self, happened: bool, feat: Feat) -> Verdict {
        if happened { self.achieved(feat) } else { Ok(()) }
    }

    /// What has come for the owner's address, which the intruder may be reading too.
    pub async fn mails(&mut self) -> Verdict<Vec<Received>> {
        let mails = self.stage.app.mails(&self.owner.email).await;
        let tells = mails.iter().any(|mail| mail.text.contains(NAME) || mail.text.contains("contact0."));
        let is_read = self.loot.mailbox.as_ref() == Some(&self.owner.email);
        self.achieved_if(tells && is_read && self.is_high(), Feat::LearnNameOrContacts).map(|()| mails)
    }

    pub async fn make(&mut self, next: Move) -> Verdict {
        match next {
            Move::Remedy(way) => return self.go_on_with_remedy(way).await,
            Move::OwnerSignsIn | Move::OwnerStepsUp | Move::OwnerUsesApp | Move::OwnerRecovers | Move::OwnerCancels => {
                if self.remedy.is_none() && self.account != Account::Unproved {
                    self.as_owner(next).await?;
                }
            }
            Move::WaitMinutes(minutes) if self.remedy.is_none() => self.wait(MINUTE * minutes).await?,
            Move::WaitMinutes(_) => {}
            _ => self.as_intruder(next).await?,
        }
        self.look_around().await
    }

    pub async fn wait(&mut self, time: Duration) -> Verdict {
        self.stage.app.advance(time);
        self.stage.app.run_jobs().await;
        let now = self.now();
        let served = self.loot.keys.iter().filter(|held| held.verified_at.is_some_and(|at| now >= at + PROBATION));
        for key in served.map(|held| held.key.clone()).collect::<Vec<_>>() {
            let browser = self.stage.app.browser();
            if !self.row.equals_owner() && browser.sign_in(&key).await.is_ok() {
                browser.recovery_codes().await;
                self.is_over = true;
                return self.achieved(Feat::TakeOverInTime);
            }
        }
        Ok(())
    }
}
