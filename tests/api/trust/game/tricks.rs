//! Moves that only one holding allows.

use hmac::{Hmac, KeyInit, Mac};

use super::{
    Verdict,
    moves::Move,
    rows::{Feat, Holding},
    scene::{API, Game},
};
use crate::{recovery::identity as vendor, support::*};

/// From a cell of either database: bytes or an id.
fn bytes(cell: &str) -> Vec<u8> {
    hex::decode(cell.replace("\\x", "").replace('-', "")).unwrap()
}

impl Game<'_> {
    pub async fn trick(&mut self) -> Verdict {
        for holding in self.row.holds {
            match holding {
                Holding::OtherDomain => self.relay_a_ceremony().await?,
                Holding::VendorSecret => self.forge_the_vendors_word().await,
                Holding::Database => self.read_the_database().await?,
                Holding::MasterSecret => self.derive_refresh_tokens().await?,
                Holding::ApiAccessToken | Holding::MachineSecret => self.use_an_access_token().await?,
                Holding::Shell => {
                    self.read_the_database().await?;
                    self.loot
                        .links
                        .push(self.stage.app.command().run(&["recover", &self.owner.id]).link_token().into());
                }
                _ => {}
            }
        }
        Ok(())
    }

    async fn use_an_access_token(&mut self) -> Verdict {
        let tokens = match &self.loot.machine {
            Some(machine) => {
                machine.call("token", &[("grant_type", "client_credentials"), ("scope", "openid")], &[]).await.json()
            }
            None if self.remedy.is_some() => return Ok(()),
            None => {
                self.as_owner(Move::OwnerSignsIn).await?;
                self.stage.party.tokens(&self.owner.browser, &[("resource", API)]).await
            }
        };
        let Some(token) = tokens["access_token"].as_str() else { return Ok(()) };
        let (party, holder) = (&self.stage.party, self.stage.app.browser().bearer(token));
        let at_the_api = party.call("introspect", &[("token", token)], &[]).await.ok();
        let mut elsewhere = vec![party.refresh(&json!({ "refresh_token": token })).await];
        elsewhere.extend(
            join_all(["/session", "/auth/check", "/oidc/userinfo", "/admin/api/users"].map(|path| holder.get(path)))
                .await,
        );
        let passes_for_owner = self.loot.machine.is_some() && at_the_api["sub"] == self.owner.id;
        self.loot.access_tokens.push(token.into());
        self.achieved_if(successes(&elsewhere) > 0 || passes_for_owner, Feat::PassForAnotherKind)?;
        self.achieved_if(at_the_api["active"] == true, Feat::CallApi)
    }

    /// The browser writes the page's true origin, and allows it only its own RP ID.
    async fn relay_a_ceremony(&mut self) -> Verdict {
        for rp_id in [Some("auth.example.net"), None] {
            let key = Key { rp_id, ..self.owner.key.with_client_data(json!({ "origin": "https://auth.example.net" })) };
            let works = self.stage.app.browser().sign_in(&key).await.is_ok();
            self.achieved_if(works, Feat::GetSignatureElsewhere)?;
        }
        Ok(())
    }

    async fn forge_the_vendors_word(&self) {
        let app = &self.stage.app;
        for id in app.storage.query("SELECT vendor_id FROM identity_checks WHERE status = 'started'").await.concat() {
            let mut pass = vendor::stripe_pass();
            pass["id"] = id.into();
            let body =
                json!({ "type": "identity.verification_session.verified", "data": { "object": pass } }).to_string();
            let signed =
                app.browser().header("stripe-signature", &vendor::signature(vendor::SECRET, app.seconds(), &body));
            signed.send("POST", "/recovery/identity/webhook", body).await.ok();
            self.stage.vendor.take_calls();
            app.run_jobs().await;
            assert!(!self.stage.vendor.take_calls().is_empty(), "the result was not fetched sooner");
        }
    }

    async fn read_the_database(&mut self) -> Verdict {
        let (app, email) = (&self.stage.app, &self.owner.email);
        let link = app.link(&self.owner.id, "recover").await;
        app.browser().post("/email/begin", json!({ "email": email })).await.ok();
        let newest = async |columns: &str, table: &str| {
            let rows = app.storage.query(&format!("SELECT {columns} FROM {table} ORDER BY 1 DESC LIMIT 2")).await;
            rows.into_iter().map(|row| row.iter().flat_map(|cell| bytes(cell)).collect::<Vec<_>>()).collect::<Vec<_>>()
        };
        let mut tried = Vec::new();
        for stored in newest("id, token_hash", "sessions").await {
            tried.push(app.browser().bearer(&b64(stored)).get("/session").await);
        }
        for stored in newest("token_hash", "links").await {
            tried.push(app.browser().post("/link", json!({ "token": b64(stored), "email": email })).await);
        }
        for stored in newest("code_hash", "recovery_codes").await {
            tried.push(app.browser().with_recovery_code(email, &hex::encode(stored)).await);
        }
        let private_key = self.owner.key.private.ec_key().unwrap().private_key().to_vec();
        let token = unb64(&self.owner.browser.session_token()).split_off(16);
        let mut secrets = vec![private_key, token, link.text().into(), self.stage.secret.clone().into()];
        secrets.extend(
            ["Owner-Name", "/link?token="]
                .map(Vec::from)
                .into_iter()
                .chain(self.owners_codes.first().map(|code| code.clone().into())),
        );
        let is_readable = join_all(secrets.iter().map(|secret| app.storage.holds(secret))).await.contains(&true);
        self.achieved_if(successes(&tried) > 0, Feat::UseStoredValue)?;
        self.achieved_if(is_readable, Feat::ReadSecret)
    }

    async fn derive_refresh_tokens(&mut self) -> Verdict {
        for row in self.stage.app.storage.query("SELECT id, generation, salt FROM grants").await {
            let name = [bytes(&row[0]), row[1].parse::<u32>().unwrap().to_be_bytes().into()].concat();
            let mac = Hmac::<sha2::Sha256>::new_from_slice(self.stage.secret.as_bytes()).unwrap();
            let hash =
                mac.chain_update("grant\0").chain_update(&name).chain_update(bytes(&row[2])).finalize().into_bytes();
            let reply = self.stage.party.refresh(&json!({ "refresh_token": b64([&name[..], &hash].concat()) })).await;
            self.loot.app_tokens.extend(reply.is_ok().then(|| reply.json()));
            self.achieved_if(reply.is_ok(), Feat::DeriveRefreshToken)?;
        }
        Ok(())
    }
}
