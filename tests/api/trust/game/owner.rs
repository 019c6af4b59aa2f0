//! The owner's moves, the remedy that docs/security.md gives, and the look at what is left of the intruder's gains.

use std::collections::VecDeque;

use super::{
    Verdict,
    moves::Move,
    rows::{Account, Feat, Holding},
    scene::{Game, PROBATION},
};
use crate::support::*;

#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// By a step-up where the browser still has its session, or else a sign-in.
    Prove {
        tries_step_up: bool,
    },
    Secure,
    ReplacePassword,
    ReplaceCodes,
    ChangeAddress,
    RemoveLostPasskey,
    RemoveUnknownPasskeys,
    RemoveContacts,
    UnlinkIdentities,
    SignOutElsewhere,
    RevokeApiTokens,
    RotateSecret,
    ReplaceAppSecret,
    /// For an account whose address nobody has proved.
    Arrive {
        by_invitation: bool,
    },
}

/// The second assertion.
fn needed(reply: Reply) -> Verdict<Value> {
    if reply.is_ok() {
        Ok(reply.json())
    } else {
        Err(format!("the owner was refused: {} {}", reply.status, reply.body))
    }
}

impl Game<'_> {
    pub async fn as_owner(&mut self, next: Move) -> Verdict {
        self.stage.app.advance(SECOND * 20);
        let browser = self.owner.browser.clone();
        match next {
            Move::OwnerSignsIn => return self.prove(false).await,
            Move::OwnerStepsUp => {
                let now = self.now();
                match &mut self.bearer_client {
                    Some((client, stepped_up_at)) if stepped_up(client, &self.owner.key).await => {
                        *stepped_up_at = Some(now)
                    }
                    _ => self.prove(true).await?,
                }
            }
            Move::OwnerUsesApp if browser.is_signed_in().await => drop(self.stage.party.tokens(&browser, &[]).await),
            Move::OwnerRecovers => {
                let (elsewhere, code) = (self.stage.app.browser(), self.owners_codes.pop().unwrap_or_default());
                elsewhere.with_recovery_code(&self.owner.email, &code).await;
                elsewhere.recovery_step("contacts", None).await;
            }
            Move::OwnerCancels => {
                self.prove(false).await?;
                needed(browser.delete("/account/recovery").await)?;
                self.loot.tabs.iter_mut().for_each(|tab| tab.second_proof_at = None);
            }
            _ => {}
        }
        Ok(())
    }

    /// A sign-in must show any case, any passkey on probation, and any other that the intruder has added.
    async fn prove(&mut self, tries_step_up: bool) -> Verdict {
        let Person { browser, key, .. } = &self.owner;
        self.proved_at = self.now();
        if tries_step_up && stepped_up(browser, key).await {
            return Ok(());
        }
        let answer = needed(browser.sign_in(key).await)?;
        let truth = self.stage.app.admin().get(&self.owner.admin_path("")).await.ok();
        let was_planted = |passkey: &Value| {
            let is_held = self.loot.keys.iter().any(|held| passkey["credential_id"] == b64(&held.key.id));
            is_held && !self.row.equals_owner() && passkey["id"].as_str() != self.lost_passkey.as_deref()
        };
        let is_new = |passkey: &&Value| {
            passkey["trusted"] == false && (passkey["trusted_at"].is_string() || was_planted(passkey))
        };
        let shown = answer["probation"].each("id");
        let hides_passkey =
            truth["passkeys"].list().iter().filter(is_new).any(|passkey| !shown.contains(&passkey["id"]));
        let hides_case = truth["recovery"]["cases"].list().is_empty() != answer["recovery"].is_null();
        self.achieved_if(hides_passkey || hides_case, Feat::HideFromOwner)
    }

    /// "Secure my account" and then what was lost, or else the same by hand.
    fn plan(&self, way: u8) -> VecDeque<Step> {
        use Step::*;
        let prove = Prove { tries_step_up: way % 4 >= 2 };
        if self.account == Account::Unproved {
            return [Arrive { by_invitation: way % 2 == 1 }].into();
        }
        if self.row.equals_owner() {
            let walk = [
                RemoveUnknownPasskeys,
                ReplacePassword,
                UnlinkIdentities,
                ReplaceCodes,
                RemoveContacts,
                RevokeApiTokens,
            ];
            return [Prove { tries_step_up: false }, Secure].into_iter().chain(walk).collect();
        }
        let replace = self.row.holds.iter().filter_map(|holding| match holding {
            Holding::Password => Some(ReplacePassword),
            Holding::Identity => Some(UnlinkIdentities),
            Holding::Codes => Some(ReplaceCodes),
            Holding::Mailbox => Some(ChangeAddress),
            Holding::KeyWithoutItsPin | Holding::KeyWithNoPinYet => Some(RemoveLostPasskey),
            Holding::Contacts(1..) => Some(RemoveContacts),
            _ => None,
        });
        match self.row.holds {
            [Holding::ScopedToken] => [RevokeApiTokens, prove, Secure].into(),
            [Holding::MachineSecret] => [ReplaceAppSecret].into(),
            [_, Holding::MasterSecret] => [RotateSecret, prove].into(),
            _ if way.is_multiple_of(2) => [prove, Secure].into_iter().chain(replace).collect(),
            _ => [prove].into_iter().chain(replace).chain([SignOutElsewhere, RemoveUnknownPasskeys]).collect(),
        }
    }

    pub async fn go_on_with_remedy(&mut self, way: u8) -> Verdict {
        if self.remedy.is_none() {
            // The owner's own last requests must not be what stands in the way.
            self.stage.app.advance(if self.row.equals_owner() { MINUTE } else { SECOND * 20 });
            self.remedy = Some(self.plan(way));
        }
        while let Some(step) = self.remedy.as_mut().and_then(VecDeque::pop_front) {
            self.take(step).await.map_err(|why| format!("at {step:?}, {why}"))?;
            if !self.row.equals_owner() && self.remedy.as_ref().is_some_and(|left| !left.is_empty()) {
                return Ok(());
            }
        }
        if std::mem::replace(&mut self.is_over, true) {
            return Ok(());
        }
        self.what_still_works()
            .await
            .map_or(Ok(()), |gain| Err(format!("after the remedy the intruder still has {gain}")))
    }

    async fn take(&mut self, step: Step) -> Verdict {
        let (app, browser) = (&self.stage.app, &self.owner.browser);
        match step {
            Step::Prove { tries_step_up } => return self.prove(tries_step_up).await,
            Step::Arrive { by_invitation } => return self.arrive(by_invitation).await,
            Step::RotateSecret => self.rotate_secret().await,
            Step::ReplaceAppSecret => drop(needed(
                app.admin().post(&format!("/admin/api/clients/{}/secret", self.owner.id), json!({})).await,
            )?),
            Step::Secure => drop(needed(browser.secure().await)?),
            Step::SignOutElsewhere => drop(needed(browser.delete("/account/sessions").await)?),
            Step::ReplacePassword => drop(needed(browser.delete("/account/password").await)?),
            Step::ReplaceCodes => drop(needed(browser.post("/account/recovery-codes", json!({})).await)?),
            Step::ChangeAddress => {
                let email = format!("new.{}", self.owner.email);
                needed(browser.post("/account/email/begin", json!({ "email": email })).await)?;
                let code = app.code_mail(&email).await.code();
                needed(browser.post("/account/email/finish", json!({ "email": email, "code": code })).await)?;
                self.owner.email = email;
            }
            Step::RemoveLostPasskey | Step::RemoveUnknownPasskeys => {
                let is_wanted = |id: &Value| match step {
                    Step::RemoveLostPasskey => self.lost_passkey.as_deref() == id.as_str(),
                    _ => *id != self.owner.passkey_id,
                };
                let listed =
                    async || needed(browser.get("/account/passkeys").await).map(|list| list["passkeys"].each("id"));
                while let Some(id) = listed().await?.into_iter().find(is_wanted) {
                    needed(browser.delete(&format!("/account/passkeys/{}", id.text())).await)?;
                }
            }
            Step::RemoveContacts => {
                for id in needed(browser.get("/account/recovery").await)?["contacts"].each("id") {
                    needed(browser.delete(&format!("/account/contacts/{}", id.text())).await)?;
                }
            }
            Step::UnlinkIdentities => {
                for id in needed(browser.get("/account/identities").await)?["identities"].each("id") {
                    needed(browser.delete(&format!("/account/identities/{}", id.text())).await)?;
                }
            }
            Step::RevokeApiTokens => {
                for id in app.admin().get("/admin/api/tokens?limit=200").await.ok()["items"].each("id") {
                    needed(app.admin().delete(&format!("/admin/api/tokens/{}", id.text())).await)?;
                }
            }
        }
        Ok(())
    }

    /// An account that the intruder has claimed is theirs, and then the owner must not land in it.
    async fn arrive(&mut self, by_invitation: bool) -> Verdict {
        let (app, Person { browser, email, .. }) = (&self.stage.app, &self.owner);
        app.mails(email).await;
        match by_invitation {
            true => {
                app.admin().post(&self.owner.admin_path("/links"), json!({ "purpose": "enrol", "mail": true })).await
            }
            false => browser.post("/email/begin", json!({ "email": email })).await,
        };
        let link = app.mails(email).await.iter().find(|mail| mail.text.contains("/link?")).map(Received::link_token);
        let arrival = browser.post("/link", json!({ "token": link.unwrap_or_default(), "email": email })).await;
        if !self.has_claimed_the_account() {
            return needed(arrival).map(drop);
        }
        self.is_over = true;
        match arrival.is_ok() || app.command().run(&["invite", email, "--admin"]).code == 0 {
            true => Err("the address picked an account that the intruder holds".into()),
            false => Ok(()),
        }
    }

    async fn rotate_secret(&mut self) {
        let stage = &mut *self.stage;
        stage.secret += "+";
        stage.app.command().run(&["secret", "rotate", &stage.app.storage.write("secret", &stage.secret)]).ok();
        stage.app.restart(&[("secret", &stage.secret)]).await.unwrap();
        stage.party.backend = stage.party.backend.moved_to(&stage.app);
        self.owner.browser = self.owner.browser.moved_to(&stage.app);
    }

    /// The third assertion.
    async fn what_still_works(&self) -> Option<&'static str> {
        let (app, loot, owner) = (&self.stage.app, &self.loot, &self.owner);
        let mut gains = Vec::new();
        let mut note = |gain, reply: Reply| gains.extend((reply.json()["user"]["id"] == owner.id).then_some(gain));
        for tab in loot.tabs.iter().filter(|tab| !tab.shares_owners_cookies) {
            note("a session", tab.client.get("/session").await);
        }
        for link in &loot.links {
            note("a link", app.browser().post("/link", json!({ "token": link })).await);
        }
        for token in &loot.access_tokens {
            if self.stage.party.call("introspect", &[("token", token.text())], &[]).await.json()["active"] == true {
                return Some("an access token");
            }
        }
        // So that no spent budget passes for a refusal.
        app.advance(Duration::from_secs(PROBATION));
        for held in &loot.keys {
            note("a passkey", app.browser().sign_in(&held.key).await);
        }
        if let Some(code) = loot.codes.last() {
            note("a recovery code", app.browser().with_recovery_code(&owner.email, code).await);
        }
        if let Some(password) = &loot.password {
            note("a password", app.browser().with_password(&owner.email, password).await);
        }
        if let Some(identity) = &loot.identity {
            let browser = app.browser();
            self.stage.provider.visit(&browser, identity).await;
            note("an identity", browser.get("/session").await);
        }
        if loot.mailbox.is_some() {
            note("the mailbox", self.by_their_mailbox(&app.browser()).await);
        }
        // A listed page in the owner's browser gets new ones for as long as it is listed.
        for tokens in loot.app_tokens.iter().filter(|_| loot.tabs.iter().all(|tab| !tab.shares_owners_cookies)) {
            gains.extend(self.stage.party.refresh(tokens).await.is_ok().then_some("an app's refresh token"));
        }
        for token in &loot.api_tokens {
            gains.extend(
                app.browser().bearer(token["token"].text()).get("/metrics").await.is_ok().then_some("an API token"),
            );
        }
        let left = app.admin().get(&owner.admin_path("")).await.ok()["recovery"].take();
        gains.extend(left["contacts"].to_string().contains("friend").then_some("a contact"));
        gains.extend(
            (self.account == Account::Unproved && left["identity_recorded_at"].is_string()).then_some("an identity"),
        );
        gains.first().copied()
    }
}

async fn stepped_up(client: &Client, key: &Key) -> bool {
    let options = client.post("/webauthn/step-up/begin", json!({})).await;
    options.is_ok() && client.finish("step-up", key.get(&options.json())).await.is_ok()
}
