//! An outside provider on loopback, which follows each kind's documents. It signs with OpenSSL, not the server's library.

use std::{
    collections::HashMap,
    sync::{Arc, LazyLock, Mutex},
};

use base64::{Engine, engine::general_purpose::STANDARD};
use openssl::{
    ec::{EcGroup, EcKey},
    ecdsa::EcdsaSig,
    hash::MessageDigest,
    nid::Nid,
    pkey::{PKey, Private},
    rsa::Rsa,
    sha::sha256,
    sign::Signer,
};

use super::{Call, Client, Json, ORIGIN, Received, Remote, Reply, TestApp, Value, b64, claims, json, query_of, unb64};

pub const CLIENT_SECRET: &str = "a secret+with:odd&characters";
pub const TENANT: &str = "9188040d-6c67-4c5b-b112-36a304b66dad";

static KEYS: LazyLock<[PKey<Private>; 2]> =
    LazyLock::new(|| [(); 2].map(|()| PKey::from_rsa(Rsa::generate(2048).unwrap()).unwrap()));
static APPLE_KEY: LazyLock<EcKey<Private>> =
    LazyLock::new(|| EcKey::generate(&EcGroup::from_curve_name(Nid::X9_62_PRIME256V1).unwrap()).unwrap());

type Change = Box<dyn Fn(&str, &mut Value) + Send>;

#[derive(Default)]
struct State {
    url: String,
    /// By code: the request, and who answered it.
    grants: HashMap<String, (HashMap<String, String>, Value)>,
    /// By access token.
    people: HashMap<String, Value>,
    signs_with: usize,
    publishes: usize,
    change: Option<Change>,
}

pub struct OutsideProvider {
    pub id: String,
    kind: &'static str,
    pub remote: Remote,
    state: Arc<Mutex<State>>,
}

fn issuer(kind: &str, url: &str, tenant: &str) -> String {
    match kind {
        "microsoft" => format!("{url}/{tenant}/v2.0"),
        "github" => format!("{url}/login/oauth"),
        _ => url.into(),
    }
}

fn is_apples_secret(jwt: &str, url: &str) -> bool {
    let Some((signed, signature)) = jwt.rsplit_once('.') else { return false };
    let [r, s] = [0, 32].map(|at| openssl::bn::BigNum::from_slice(&unb64(signature)[at..at + 32]).unwrap());
    let (header, body) = (claims(&format!(".{signed}")), claims(jwt));
    EcdsaSig::from_private_components(r, s).unwrap().verify(&sha256(signed.as_bytes()), &APPLE_KEY).unwrap()
        && json!([header["alg"], header["kid"], body["iss"], body["sub"], body["aud"]])
            == json!(["ES256", "KEY", "TEAM", "client", url])
        && body["exp"].as_u64() > body["iat"].as_u64()
}

impl State {
    fn changed(&self, what: &str, mut value: Value) -> Value {
        self.change.iter().for_each(|change| change(what, &mut value));
        value
    }

    fn token(&mut self, kind: &str, call: &Call) -> (u16, Value) {
        let form = query_of(&format!("http://a/?{}", call.body));
        let field = |name: &str| form.get(name).map_or("", String::as_str);
        let basic = format!("Basic {}", STANDARD.encode("client:a+secret%2Bwith%3Aodd%26characters"));
        let is_known = match kind {
            "oidc" => call.header("authorization") == basic && !form.contains_key("client_secret"),
            "apple" => is_apples_secret(field("client_secret"), &self.url),
            _ => [field("client_id"), field("client_secret")] == ["client", CLIENT_SECRET],
        };
        let refusal = |standard, of_github| match kind {
            "github" => (200, json!({ "error": of_github })),
            _ => (400, json!({ "error": standard })),
        };
        if !is_known {
            return refusal("invalid_client", "incorrect_client_credentials");
        }
        let Some((_, person)) = self.grants.remove(field("code")).filter(|(request, _)| {
            request["code_challenge"] == b64(sha256(field("code_verifier").as_bytes()))
                && request["redirect_uri"] == field("redirect_uri")
        }) else {
            return refusal("invalid_grant", "bad_verification_code");
        };
        let access_token = format!("access-{}", field("code"));
        self.people.insert(access_token.clone(), person.clone());
        let mut tokens =
            json!({ "access_token": access_token, "refresh_token": "refresh-token", "token_type": "Bearer" });
        if kind != "github" {
            let header = self.changed("header", json!({ "alg": "RS256", "kid": self.signs_with.to_string() }));
            let signed = format!("{}.{}", b64(header.to_string()), b64(self.changed("claims", person).to_string()));
            let mut signer = Signer::new(MessageDigest::sha256(), &KEYS[self.signs_with]).unwrap();
            tokens["id_token"] =
                format!("{signed}.{}", b64(signer.sign_oneshot_to_vec(signed.as_bytes()).unwrap())).into();
        }
        (200, self.changed("tokens", tokens))
    }

    fn answer(&mut self, kind: &str, call: &Call) -> (u16, Value) {
        let url = self.url.clone();
        let person = call.header("authorization").strip_prefix("Bearer ").and_then(|token| self.people.get(token));
        let (what, answer) = match (call.path.as_str(), person) {
            ("/token" | "/login/oauth/access_token", _) => return self.token(kind, call),
            (path, _) if path.ends_with("/.well-known/openid-configuration") && kind != "github" => (
                "discovery",
                json!({
                    "issuer": issuer(kind, &url, "{tenantid}"), "authorization_endpoint": format!("{url}/authorize"),
                    "token_endpoint": format!("{url}/token"), "jwks_uri": format!("{url}/keys"), "userinfo_endpoint": format!("{url}/me"),
                    "authorization_response_iss_parameter_supported": kind == "oidc",
                }),
            ),
            ("/keys", _) => {
                let rsa = KEYS[self.publishes].rsa().unwrap();
                let (n, e, kid) = (b64(rsa.n().to_vec()), b64(rsa.e().to_vec()), self.publishes.to_string());
                (
                    "keys",
                    json!({ "keys": [{ "kty": "RSA", "use": "sig", "kid": kid, "n": n, "e": e, "x5c": ["a/b+"] }] }),
                )
            }
            ("/me", Some(person)) => ("userinfo", person.clone()),
            ("/api/v3/user", Some(person)) => {
                ("profile", json!({ "id": person["sub"], "login": "octo", "name": person["name"], "email": null }))
            }
            ("/api/v3/user/emails", Some(person)) => (
                "emails",
                json!([
                    { "email": "spare@example.com", "primary": false, "verified": true },
                    { "email": person["email"], "primary": true, "verified": person["email_verified"] },
                ]),
            ),
            _ => return (404, json!({})),
        };
        (200, self.changed(what, answer))
    }
}

impl OutsideProvider {
    /// Not yet known to any server.
    pub async fn listening(kind: &'static str, id: &str) -> Self {
        let state = Arc::new(Mutex::new(State::default()));
        let shared = state.clone();
        let remote = Remote::start(move |call| shared.lock().unwrap().answer(kind, call)).await;
        state.lock().unwrap().url.clone_from(&remote.url);
        Self { id: id.into(), kind, remote, state }
    }

    pub fn settings(&self) -> Value {
        let url = &self.remote.url;
        let mut settings = json!({ "id": self.id, "kind": self.kind, "issuer": url, "client_id": "client", "client_secret": CLIENT_SECRET });
        if self.kind == "microsoft" {
            settings["issuer"] = issuer(self.kind, url, "common").into();
        }
        if self.kind == "apple" {
            let pem = PKey::from_ec_key(APPLE_KEY.clone()).unwrap().private_key_to_pem_pkcs8().unwrap();
            settings["client_secret"] = String::from_utf8(pem).unwrap().into();
            (settings["team_id"], settings["key_id"]) = ("TEAM".into(), "KEY".into());
        }
        settings
    }

    /// Changes what it answers: its `discovery`, `keys`, `header`, `claims`, `tokens` or `userinfo`.
    pub fn change(&self, change: impl Fn(&str, &mut Value) + Send + 'static) {
        self.state.lock().unwrap().change = Some(Box::new(change));
    }

    pub fn use_keys(&self, signs_with: usize, publishes: usize) {
        let mut state = self.state.lock().unwrap();
        (state.signs_with, state.publishes) = (signs_with, publishes);
    }

    pub fn path(&self, step: &str) -> String {
        format!("/providers/{}/{step}", self.id)
    }

    /// The person agrees at this address. Gives the query that their browser comes back with.
    pub fn approve(&self, address: &str, person: &Value) -> String {
        let (request, code, mut person) = (query_of(address), uuid::Uuid::now_v7().to_string(), person.clone());
        assert!(address.starts_with(&self.remote.url), "{address}");
        assert_eq!(request["redirect_uri"], format!("{ORIGIN}{}", self.path("callback")));
        assert_eq!([&request["response_type"], &request["code_challenge_method"]], ["code", "S256"]);
        let own = issuer(self.kind, &self.remote.url, TENANT);
        let usual =
            json!({ "iss": own, "aud": "client", "nonce": request["nonce"], "exp": 1_u64 << 40, "tid": TENANT });
        for (name, value) in usual.as_object().unwrap() {
            person.as_object_mut().unwrap().entry(name).or_insert(value.clone());
        }
        let named = ["oidc", "github"].contains(&self.kind).then_some(&own);
        let query =
            serde_urlencoded::to_string([("code", Some(&code)), ("state", Some(&request["state"])), ("iss", named)]);
        self.state.lock().unwrap().grants.insert(code, (request, person));
        query.unwrap()
    }

    /// The path that the browser comes back to.
    pub async fn way_back(&self, browser: &Client, person: &Value) -> String {
        let address = browser.get(&self.path("begin")).await.header("location");
        format!("{}?{}", self.path("callback"), self.approve(&address, person))
    }

    /// The answer to the callback.
    pub async fn visit(&self, browser: &Client, person: &Value) -> Reply {
        browser.get(&self.way_back(browser, person).await).await
    }

    /// Links from the settings. Gives the first refusal, or the answer to the callback.
    pub async fn link(&self, browser: &Client, person: &Value) -> Reply {
        let begun = browser.post("/account/identities", json!({ "provider": self.id })).await;
        if !begun.is_ok() {
            return begun;
        }
        browser.get(&format!("{}?{}", self.path("callback"), self.approve(begun.json()["url"].text(), person))).await
    }

    /// After a visit: asks for a code, and gives the one that has come to this address, if any has.
    pub async fn mailed_code(&self, app: &TestApp, browser: &Client, email: &str) -> Option<String> {
        browser.post(&self.path("mail"), json!({})).await;
        app.mails(email).await.iter().rev().find_map(Received::code)
    }

    pub async fn join(&self, app: &TestApp, browser: &Client, person: &Value) -> Reply {
        self.visit(browser, person).await;
        let code = self.mailed_code(app, browser, person["email"].text()).await.unwrap_or_default();
        browser.post(&self.path("finish"), json!({ "code": code })).await
    }
}

/// Someone whose address the provider says it has verified.
pub fn outsider(subject: &str, email: &str) -> Value {
    json!({ "sub": subject, "email": email, "email_verified": true })
}

impl TestApp {
    /// Its id is its kind.
    pub async fn provider(&self, kind: &'static str) -> OutsideProvider {
        let provider = OutsideProvider::listening(kind, kind).await;
        self.admin().post("/admin/api/providers", provider.settings()).await.ok();
        provider
    }

    /// A new browser, signed in through the provider.
    pub async fn by_provider(&self, provider: &OutsideProvider, person: &Value) -> Client {
        let browser = self.browser();
        let reply = provider.visit(&browser, person).await;
        assert!(browser.is_signed_in().await, "{reply:?} {:?}", self.audited("refused.sign_in").await);
        browser
    }
}

impl Client {
    pub async fn identities(&self) -> Value {
        self.get("/account/identities").await.ok()["identities"].take()
    }

    pub async fn user(&self) -> Value {
        self.get("/session").await.ok()["user"].take()
    }
}
