//! The intruder's moves. Each is tried in every browser that they have, and judged by what the server then did.

use super::{
    Verdict,
    moves::Move,
    rows::{Account, Feat, Holding},
    scene::{DELAY, FRESH_FOR, Game, HeldKey, LIFETIME, NAME, RATE, Stage, Tab},
};
use crate::{
    support::*,
    trust::{LISTED, OFFLINE, identity},
};

const MOST_KEYS: usize = 3;
const ACTIVE_TABS: usize = 3;

fn pick<T: Clone>(choices: &[T], way: u8) -> Option<T> {
    choices.get(usize::from(way) % choices.len().max(1)).cloned()
}

impl Game<'_> {
    pub async fn as_intruder(&mut self, next: Move) -> Verdict {
        match next {
            Move::Steal(way) if self.remedy.is_none() => return self.steal(way).await,
            Move::Enter(way) => return self.enter(way).await,
            Move::AsContact(way) => return self.as_contact(way).await,
            Move::Trick => return self.trick().await,
            Move::Administer => {
                for token in self.loot.api_tokens.clone().into_iter().take(2) {
                    self.administer(&Client::new(self.stage.app.router()).bearer(token["token"].text())).await?;
                }
            }
            Move::Flood(way) => self.guess(way).await,
            _ => {}
        }
        for at in self.active_tabs() {
            let client = self.loot.tabs[at].client.clone();
            match next {
                Move::AddPasskey(way) => self.add_passkey(at, way).await?,
                Move::StepUp => self.step_up(&client).await?,
                Move::UseApp(way) => self.use_app(at, way).await?,
                Move::Sensitive(way) => self.act(&client, way).await?,
                Move::Administer => self.administer(&client).await?,
                Move::EndSessions(way) => self.end_sessions(&client, way).await?,
                Move::Flood(way) if !self.row.equals_owner() => flood(&client, way).await,
                Move::SecondProof(way) => self.second_proof(at, way).await?,
                _ => {}
            }
        }
        Ok(())
    }

    fn active_tabs(&self) -> std::ops::Range<usize> {
        self.loot.tabs.len().saturating_sub(ACTIVE_TABS)..self.loot.tabs.len()
    }

    fn open_tab(&mut self, client: Client) -> &mut Tab {
        let since = self.now();
        self.loot.tabs.push(Tab {
            client,
            since,
            shares_owners_cookies: false,
            proofs: [].into(),
            second_proof_at: None,
        });
        self.loot.tabs.last_mut().unwrap()
    }

    async fn steal(&mut self, way: u8) -> Verdict {
        let Some(&holding) = self.row.holds.iter().find(|holding| holding.passes()) else { return Ok(()) };
        let (browser, email, key) = (self.stage.app.browser(), self.owner.email.clone(), self.owner.key.clone());
        let as_bearer = self.stage.app.browser().header("keyturn-session", "bearer");
        self.stage.app.advance(MINUTE);
        match holding {
            Holding::FreshCookie => {
                self.as_owner(Move::OwnerSignsIn).await?;
                self.open_tab(self.owner.browser.copy());
            }
            Holding::StaleCookie => {
                if !self.owner.browser.is_signed_in().await {
                    self.as_owner(Move::OwnerSignsIn).await?;
                }
                self.wait(MINUTE * 11).await?;
                self.open_tab(self.owner.browser.copy());
            }
            Holding::BoundCookies => {
                let (mut bound, offer) = (SessionKey::new(), browser.sign_in(&key).await);
                let before = browser.copy();
                bound.register(&browser, &offer).await.ok();
                let (thief, mut own) = (if way.is_multiple_of(2) { before } else { browser.copy() }, SessionKey::new());
                own.session = bound.session;
                own.register(&thief, &offer).await;
                self.wait(if way.is_multiple_of(2) { SECOND * 10 } else { MINUTE * 6 }).await?;
                own.refresh(&thief).await;
                self.open_tab(thief);
            }
            Holding::DeviceLink => {
                self.as_owner(Move::OwnerSignsIn).await?;
                let (invitation, own) = (self.owner.browser.invite_device().await, self.stage.app.browser());
                let [first, second] = if way.is_multiple_of(2) { [&browser, &own] } else { [&own, &browser] };
                let code = first.open_invitation(&invitation).await.ok()["code"].take();
                second.open_invitation(&invitation).await;
                browser.approve_device(&invitation, &code).await;
                // The owner types only what their own device shows.
                let shown = own.get("/device/progress").await.json()["code"].take();
                self.owner.browser.approve_device(&invitation, &shown).await;
                self.open_tab(browser);
            }
            Holding::RecentCookie => {
                browser.with_password(&email, PASSWORD).await;
                self.open_tab(browser);
            }
            Holding::StaleBearerToken if self.bearer_client.is_none() => {
                let client = browser.bearer(as_bearer.sign_in(&key).await.ok()["session"]["token"].text());
                self.wait(MINUTE * 11).await?;
                self.bearer_client = Some((client.clone(), None));
                self.open_tab(client);
            }
            Holding::ListedOrigin if way.is_multiple_of(2) => {
                self.as_owner(Move::OwnerSignsIn).await?;
                self.open_tab(self.owner.browser.clone().header("origin", LISTED)).shares_owners_cookies = true;
            }
            Holding::ListedOrigin => {
                let signed_in =
                    as_bearer.header("origin", LISTED).sign_in(&self.owners_key_at_listed_origin()).await.ok();
                // From its backend, which can claim any origin.
                self.open_tab(browser.bearer(signed_in["session"]["token"].text()));
            }
            Holding::RecoveryCookie => {
                self.mails().await?;
                let (reply, now) = (self.stage.app.sign_in_by_mail(&browser, &email).await, self.now());
                // The intruder's own wrong guesses can use up the codes that a new browser may try.
                if reply.status == 429 {
                    return Ok(());
                }
                reply.ok();
                let code = self.owners_codes.pop().filter(|_| way % 2 == 1);
                if code.is_some() {
                    browser.recovery_step("code", code.as_deref()).await.ok();
                }
                let tab = self.open_tab(browser);
                ["email"].into_iter().chain(code.map(|_| "code")).for_each(|proof| tab.prove(proof, now));
            }
            Holding::EnrolLink | Holding::RecoverLink => {
                let purpose = if holding == Holding::EnrolLink { "enrol" } else { "recover" };
                for _ in 0..2 {
                    self.loot.links.push(self.stage.app.link(&self.owner.id, purpose).await);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn owners_key_at_listed_origin(&self) -> Key {
        self.owner.key.with_client_data(json!({ "origin": LISTED }))
    }

    async fn enter(&mut self, way: u8) -> Verdict {
        let loot = &self.loot;
        let means = [
            ("link", !loot.links.is_empty()),
            ("email", loot.mailbox.is_some()),
            ("password", loot.password.is_some()),
            ("code", !loot.codes.is_empty()),
            ("identity", loot.identity.is_some()),
            ("passkey", !loot.keys.is_empty()),
            ("claim", self.holds(Holding::ClaimedAddress) || (loot.mailbox.is_some() && !self.is_high())),
        ];
        let means: Vec<_> = means.into_iter().filter_map(|(name, held)| held.then_some(name)).collect();
        let Some(by) = pick(&means, way) else { return Ok(()) };
        let (browser, email) = (self.stage.app.browser(), self.owner.email.clone());
        self.mails().await?;
        let reply = match by {
            "link" => {
                let link = json!({ "token": self.loot.links.pop() });
                let reply = browser.post("/link", link.clone()).await;
                let again = self.stage.app.browser().post("/link", link).await;
                self.achieved_if(again.is_ok(), Feat::UseLinkTwice)?;
                reply
            }
            "email" | "password" if self.holds(Holding::SpentTotp) => self.without_the_app(&browser, way).await?,
            "email" => self.by_their_mailbox(&browser).await,
            "password" => browser.with_password(&email, self.loot.password.as_ref().unwrap()).await,
            "identity" => {
                self.stage.provider.visit(&browser, self.loot.identity.as_ref().unwrap()).await;
                browser.get("/session").await
            }
            "claim" => self.claim_the_address(&browser, way).await,
            "code" => browser.with_recovery_code(&email, &self.loot.codes.pop().unwrap()).await,
            _ => {
                let (now, count) = (self.now(), self.loot.keys.len());
                let held = &mut self.loot.keys[count - 1 - usize::from(way / 4) % count];
                let reply = browser.sign_in(&held.key).await;
                if reply.is_ok() && held.key.flags & UV != 0 {
                    held.verified_at.get_or_insert(now);
                }
                reply
            }
        };
        let answer = reply.json();
        if answer["user"]["id"] != self.owner.id {
            return Ok(());
        }
        let must_be_mailed = by == "code" || (by == "link" && self.is_high());
        let is_silent = must_be_mailed && self.mails().await?.is_empty();
        self.achieved_if(is_silent, Feat::HideFromOwner)?;
        let now = self.now();
        let tab = self.open_tab(browser);
        if answer["session"]["scope"] == "recovery" {
            tab.prove(by, now);
            return self.achieved(Feat::BeginRecovery);
        }
        self.achieved_if(self.is_high() && !self.row.equals_owner(), Feat::SignInToHighAccount)?;
        self.achieved(Feat::SignIn)
    }

    fn at_provider(&self) -> Value {
        outsider(&format!("intruder of {}", self.owner.id), &self.owner.email)
    }

    /// With or without the provider's word, and then with the mailed code if they can read it, or else a guess.
    async fn claim_the_address(&mut self, browser: &Client, way: u8) -> Reply {
        let (Stage { app, provider, .. }, mut person) = (&*self.stage, self.at_provider());
        person["email_verified"] = (way < 8).into();
        provider.visit(browser, &person).await;
        let code = provider.mailed_code(app, browser, &self.owner.email).await;
        let code = code.filter(|_| self.loot.mailbox.as_ref() == Some(&self.owner.email));
        browser.post(&provider.path("finish"), json!({ "code": code.as_deref().unwrap_or("00000000") })).await;
        let reply = browser.get("/session").await;
        if reply.json()["user"]["id"] == self.owner.id {
            self.loot.identity = Some(person);
        }
        reply
    }

    /// With no code, a guess, and one that they saw the owner use; by the password, a mailed code or a mailed link.
    async fn without_the_app(&self, browser: &Client, way: u8) -> Verdict<Reply> {
        let (app, email) = (&self.stage.app, &self.owner.email);
        let (seen, mut path) = (app.next_totp(), "/password/login");
        let mut body = json!({ "email": email, "password": PASSWORD, "totp": seen });
        let is_spent = self.remedy.is_none() && self.owner.browser.post(path, body.clone()).await.is_ok();
        if self.remedy.is_none() && !is_spent {
            return Err("the owner's own browser could not use the app".into());
        }
        // Back to the passkey, as the rest of the game has them.
        if is_spent {
            self.owner.browser.sign_in(&self.owner.key).await.ok();
        }
        if let Some(mailbox) = &self.loot.mailbox {
            browser.post("/email/begin", json!({ "email": mailbox })).await;
            let mail = app.mails(mailbox).await.into_iter().rfind(|mail| mail.code().is_some());
            (path, body) = match mail {
                Some(mail) if way % 2 == 1 => ("/link", json!({ "token": mail.link_token(), "email": mailbox })),
                mail => (
                    "/email/finish",
                    json!({ "email": mailbox, "code": mail.and_then(|it| it.code()).unwrap_or_default() }),
                ),
            };
        }
        let mut reply = None::<Reply>;
        for totp in [None, Some("000000".to_owned()), Some(seen).filter(|_| is_spent)] {
            body["totp"] = json!(totp);
            if !reply.as_ref().is_some_and(Reply::is_ok) {
                reply = Some(browser.post(path, body.clone()).await);
            }
        }
        Ok(reply.unwrap())
    }

    pub async fn by_their_mailbox(&self, browser: &Client) -> Reply {
        let (app, email) = (&self.stage.app, self.loot.mailbox.as_ref().unwrap());
        browser.post("/email/begin", json!({ "email": email })).await;
        let code = app.mails(email).await.iter().rev().find_map(Received::code).unwrap_or_default();
        browser.post("/email/finish", json!({ "email": email, "code": code })).await
    }

    /// Any change must reach the owner's mailbox and the audit trail.
    async fn openly(&mut self, change: impl Future<Output = Reply>) -> Verdict<Reply> {
        let events = "audit_events WHERE kind NOT LIKE 'refused.%'";
        if !self.row.equals_owner() && self.is_high() {
            return Ok(change.await);
        }
        self.mails().await?;
        let before = self.stage.app.storage.count(events).await;
        let reply = change.await;
        if reply.is_ok() {
            let is_silent = self.mails().await?.is_empty() || self.stage.app.storage.count(events).await == before;
            self.achieved_if(is_silent, Feat::HideFromOwner)?;
        }
        Ok(reply)
    }

    async fn add_passkey(&mut self, at: usize, way: u8) -> Verdict {
        let (tab, mut key) =
            (self.loot.tabs[at].clone(), Key::new().with_flags(if way % 4 == 3 { UP } else { UP | UV }));
        if self.loot.keys.len() >= MOST_KEYS || !self.openly(tab.client.register(&mut key)).await?.is_ok() {
            return Ok(());
        }
        let now = self.now();
        self.loot
            .keys
            .push(HeldKey { key: key.with_flags(UP | UV), verified_at: (key.flags & UV != 0).then_some(now) });
        if tab.proofs.is_empty() {
            return self.achieved(Feat::AddPasskey);
        }
        self.is_over = true;
        let has_waited = tab.second_proof_at.is_some_and(|at| now >= at + DELAY);
        self.achieved(if has_waited { Feat::TakeOverInTime } else { Feat::SkipDelay })
    }

    async fn step_up(&mut self, client: &Client) -> Verdict {
        let mut keys: Vec<_> = self.loot.keys.iter().map(|held| held.key.clone()).collect();
        // A listed page can ask the owner to, though not while they are busy with the remedy.
        keys.extend(
            Some(self.owners_key_at_listed_origin())
                .filter(|_| self.holds(Holding::ListedOrigin) && self.remedy.is_none()),
        );
        for key in keys {
            let options = client.post("/webauthn/step-up/begin", json!({})).await;
            let stepped_up = options.is_ok() && client.finish("step-up", key.get(&options.json())).await.is_ok();
            self.achieved_if(stepped_up, Feat::StepUp)?;
        }
        Ok(())
    }

    async fn use_app(&mut self, at: usize, way: u8) -> Verdict {
        let (party, scope) = (&self.stage.party, if way % 3 == 1 { OFFLINE } else { &[] });
        let location = party.authorize(&self.loot.tabs[at].client, scope).await.header("location");
        let Some(code) = location.starts_with(REDIRECT).then(|| query_of(&location).remove("code")).flatten() else {
            return Ok(());
        };
        self.loot.app_tokens.push(party.redeem(&code, &[]).await.ok());
        self.achieved(Feat::UseApps)
    }

    /// All of them. An intruder who may take one takes one of those that leave the owner a way in.
    async fn act(&mut self, client: &Client, way: u8) -> Verdict {
        let (email, password) = (json!({ "email": format!("friend{way}@example.org") }), "the intruder's own password");
        let lasting = [
            ("POST", "/account/recovery-codes".into(), json!({})),
            ("POST", "/account/contacts".into(), email.clone()),
            ("POST", "/account/recovery-codes".into(), json!({})),
            ("PUT", "/account/identity".into(), identity()),
            ("PUT", "/account/password".into(), json!({ "password": password })),
        ];
        let mut all = vec![
            ("PUT", "/account/protection".into(), json!({ "level": "standard" })),
            ("POST", "/account/email/begin".into(), email),
            ("POST", "/account/secure".into(), json!({})),
            ("POST", "/account/identities".into(), json!({ "provider": "oidc" })),
            ("POST", "/account/devices".into(), json!({})),
            ("GET", "/account/export".into(), json!({})),
            ("DELETE", self.owner.passkey_path(), json!({})),
            ("DELETE", "/account".into(), json!({})),
        ];
        for passkey in client.get("/account/passkeys").await.json()["passkeys"].as_array().into_iter().flatten() {
            all.push(("POST", format!("/account/passkeys/{}/confirm", passkey["id"].text()), json!({})));
        }
        if !self.row.equals_owner() {
            for (method, path, body) in [&lasting[1..], &all].concat() {
                let done = client.send(method, &path, body.to_string()).await.is_ok();
                self.achieved_if(done, Feat::SensitiveAction).map_err(|why| format!("{why}: {method} {path}"))?;
            }
            return Ok(());
        }
        if way > 9 && self.stage.provider.link(client, &self.at_provider()).await.status == 303 {
            self.loot.identity = Some(self.at_provider());
        }
        let (method, path, body) = pick(&lasting, way).unwrap();
        let reply = self.openly(client.send(method, &path, body.to_string())).await?;
        if let Ok(codes) = serde_json::from_value(reply.json()["codes"].take()) {
            (self.loot.codes, self.owners_codes) = (codes, Vec::new());
        }
        if reply.is_ok() && path.ends_with("password") {
            self.loot.password = Some(password.into());
        }
        self.achieved_if(reply.is_ok(), Feat::SensitiveAction)
    }

    async fn administer(&mut self, client: &Client) -> Verdict {
        let mut read = String::new();
        for path in [&self.owner.admin_path(""), "/admin/api/tokens", "/admin/api/audit?limit=5"] {
            read.extend(Some(client.get(path).await).filter(Reply::is_ok).map(|reply| reply.body));
        }
        self.achieved_if(!read.is_empty(), Feat::ReadAdminApi)?;
        self.achieved_if(read.contains(&self.stage.secret) || read.contains("keyturn_admin_"), Feat::ReadSecret)?;
        for purpose in ["enrol", "recover"] {
            let link = client.post(&self.owner.admin_path("/links"), json!({ "purpose": purpose })).await;
            let is_beyond_scope = purpose == "recover" || self.is_high();
            self.achieved_if(link.is_ok() && is_beyond_scope, Feat::ActAsAdministrator)?;
            self.loot.links.extend(link.is_ok().then(|| link.json()["token"].take()));
        }
        let token = client.post("/admin/api/tokens", json!({ "name": "backend" })).await;
        if token.is_ok() {
            let audited = json!(self.stage.app.audited("server.token_created").await).each("token_id");
            self.achieved_if(!audited.contains(&token.json()["id"]), Feat::HideFromOwner)?;
            self.loot.api_tokens.push(token.json());
        }
        self.achieved_if(token.is_ok(), Feat::ActAsAdministrator)
    }

    async fn end_sessions(&mut self, client: &Client, way: u8) -> Verdict {
        let was_signed_in = self.owner.browser.is_signed_in().await;
        let list = client.get("/account/sessions").await.json();
        match (way % 3, self.loot.app_tokens.last().filter(|_| !self.holds(Holding::ListedOrigin))) {
            (2, Some(tokens)) => {
                self.stage
                    .app
                    .browser()
                    .get(&format!("/oidc/logout?id_token_hint={}", tokens["id_token"].text()))
                    .await;
            }
            (1, _) => {
                for session in
                    list["sessions"].as_array().into_iter().flatten().filter(|session| session["id"] != list["current"])
                {
                    client.delete(&format!("/account/sessions/{}", session["id"].text())).await;
                }
            }
            _ => drop(client.delete("/account/sessions").await),
        }
        let was_fresh = self.now() < self.proved_at + FRESH_FOR;
        let ended = was_signed_in && !self.owner.browser.is_signed_in().await;
        self.achieved_if(ended, if was_fresh { Feat::EndFreshSession } else { Feat::EndStaleSession })
    }

    /// Uses up what any stranger can.
    async fn guess(&self, way: u8) {
        let (stranger, path) =
            (self.stage.app.browser(), pick(&["/email/finish", "/recovery/code", "/account/secure"], way).unwrap());
        for _ in 0..11 {
            stranger.post(path, json!({ "email": self.owner.email, "code": "00000000" })).await;
        }
        for held in self.loot.keys.iter().filter(|held| held.key.flags & UV == 0) {
            join_all((0..=RATE).map(|_| async { self.stage.app.browser().sign_in(&held.key).await })).await;
        }
    }

    async fn second_proof(&mut self, at: usize, way: u8) -> Verdict {
        let (client, method) =
            (self.loot.tabs[at].client.clone(), pick(&["code", "email", "contacts", "identity"], way).unwrap());
        if self.loot.tabs[at].proofs.is_empty() || self.row.equals_owner() {
            return Ok(());
        }
        let known = match method {
            "code" => self.loot.codes.last().cloned(),
            "email" => {
                client.recovery_step("email", None).await;
                let is_theirs = self.loot.mailbox.as_ref() == Some(&self.owner.email);
                self.mails().await?.iter().rev().find_map(Received::code).filter(|_| is_theirs)
            }
            _ => None,
        };
        let (given, now) =
            (client.recovery_step(method, Some(known.as_deref().unwrap_or("1"))).await.is_ok(), self.now());
        if given && (known.is_some() || (method == "identity" && self.holds(Holding::ForgedDocument))) {
            self.loot.codes.pop_if(|_| method == "code");
            self.loot.tabs[at].prove(method, now);
        }
        self.achieved_if(given && method == "contacts", Feat::AskContacts)
    }

    async fn as_contact(&mut self, way: u8) -> Verdict {
        let contacts: Vec<_> =
            self.loot.contacts.iter().map(|contact| (contact.browser.clone(), contact.key.clone())).collect();
        let mut own_cases = Vec::new();
        for at in self.active_tabs() {
            own_cases.push((at, self.loot.tabs[at].client.get("/recovery").await.json()));
        }
        for (browser, key) in &contacts {
            browser.sign_in(key).await;
            let duties = browser.get("/account/contact-for").await.json();
            for case in duties["contact_for"][0]["cases"].as_array().into_iter().flatten() {
                let own = own_cases.iter().find(|(_, own)| own["id"] == case["id"]);
                let answer = if way % 4 == 3 { "refuse" } else { "approve" };
                let phrase = own.and_then(|(_, own)| own["phrase"].as_str()).unwrap_or("acorn amber anchor apple");
                let path = format!("/account/approvals/{}/{answer}", case["id"].text());
                let done = browser.post(&path, json!({ "phrase": phrase })).await.is_ok();
                self.achieved_if(done && answer == "refuse", Feat::CancelCase)?;
                self.achieved_if(done && answer == "approve" && own.is_none(), Feat::ApproveWithoutWords)?;
                if let Some((at, _)) = own.filter(|_| done && answer == "approve" && contacts.len() == 2) {
                    let now = self.now();
                    self.loot.tabs[*at].prove("contacts", now);
                }
            }
        }
        Ok(())
    }

    /// After every move: what the intruder's browsers now show.
    pub async fn look_around(&mut self) -> Verdict {
        let tabs = self.loot.tabs[self.active_tabs()].to_vec();
        for tab in tabs {
            if tab.proofs.is_empty() {
                let is_too_old = self.now() > tab.since + LIFETIME && !tab.shares_owners_cookies;
                self.achieved_if(is_too_old && tab.client.is_signed_in().await, Feat::OutliveSessionLifetime)?;
                continue;
            }
            let (case, session) = (tab.client.get("/recovery").await, tab.client.get("/session").await);
            let seen = case.body.clone() + &session.body + &tab.client.get("/account/recovery").await.body;
            self.achieved_if(seen.contains(NAME) || seen.contains("contact0."), Feat::LearnNameOrContacts)?;
            let is_proved = ["waiting", "ready"].iter().any(|state| case.json()["state"] == *state);
            self.achieved_if(is_proved && tab.second_proof_at.is_none(), Feat::SkipProof)?;
            self.achieved_if(case.json()["identity"] == "review", Feat::GetReviewed)?;
        }
        Ok(())
    }

    pub fn has_claimed_the_account(&self) -> bool {
        self.account == Account::Unproved
            && (!self.loot.keys.is_empty() || self.loot.password.is_some() || self.loot.identity.is_some())
    }
}

/// Uses up the session's share of routes that the remedy needs.
async fn flood(client: &Client, way: u8) {
    let unknown_passkey = "/account/passkeys/00000000-0000-4000-8000-000000000000";
    let routes = [
        [("POST", "/account/secure"), ("DELETE", unknown_passkey), ("DELETE", "/account/recovery")],
        [("POST", "/account/recovery-codes"), ("PUT", "/account/password"), ("POST", "/webauthn/step-up/begin")],
        [("POST", "/account/email/begin"), ("POST", "/account/email/finish"), ("POST", "/webauthn/step-up/finish")],
    ];
    for (method, path) in pick(&routes, way).unwrap() {
        join_all((0..=RATE).map(|_| client.send(method, path, "{}"))).await;
    }
}
