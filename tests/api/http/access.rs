//! Every route in the OpenAPI document, called by each kind of caller. A route without a row fails the test.

use std::collections::BTreeSet;

use crate::support::*;

/// The least that a route requires.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Needs {
    Nothing,
    /// A secret that is not a session: none of our callers gets through.
    OwnSecret,
    AnySession,
    RecoverySession,
    /// A full session, or a recovery that is ready, which ours is not.
    SignedIn,
    Fresh,
    /// An administrator; with fresh proof for anything but a GET.
    Admin,
    /// An administrator, even a stale one.
    Inspector,
}
use Needs::*;

/// `{id}` stands for something of the owner's. `true` marks a route where anyone else must find nothing there.
const ROUTES: &[(Needs, &str, bool)] = &[
    (Nothing, "GET /healthz", false),
    (Nothing, "GET /readyz", false),
    (Nothing, "GET /openapi.json", false),
    (Nothing, "GET /capabilities", false),
    (Nothing, "GET /.well-known/jwks.json", false),
    (Nothing, "GET /.well-known/openid-configuration", false),
    (Nothing, "GET /.well-known/webauthn", false),
    (Nothing, "GET /.well-known/passkey-endpoints", false),
    (Nothing, "GET /.well-known/assetlinks.json", false),
    (Nothing, "GET /.well-known/apple-app-site-association", false),
    (Nothing, "POST /webauthn/login/begin", false),
    (Nothing, "POST /webauthn/login/finish", false),
    (Nothing, "POST /email/begin", false),
    (Nothing, "POST /email/finish", false),
    (Nothing, "GET /link", false),
    (Nothing, "POST /link", false),
    (Nothing, "POST /password/login", false),
    (Nothing, "POST /recovery/code", false),
    (Nothing, "GET /providers/{id}/begin", false),
    (Nothing, "GET /providers/{id}/callback", false),
    (Nothing, "POST /providers/{id}/callback", false),
    (Nothing, "POST /providers/{id}/mail", false),
    (Nothing, "POST /providers/{id}/finish", false),
    (Nothing, "POST /device", false),
    (Nothing, "DELETE /device", false),
    (Nothing, "GET /.well-known/oauth-authorization-server", false),
    (Nothing, "GET /device/progress", false),
    (Nothing, "POST /session/binding", false),
    (Nothing, "POST /session/binding/refresh", false),
    (Nothing, "GET /.well-known/device-bound-sessions", false),
    (Nothing, "POST /webauthn/outcome", false),
    (Nothing, "DELETE /session", false),
    (Nothing, "GET /oidc/authorize", false),
    (Nothing, "POST /oidc/authorize", false),
    (Nothing, "GET /oidc/logout", false),
    (Nothing, "POST /oidc/logout", false),
    (OwnSecret, "POST /oidc/token", false),
    (OwnSecret, "GET /oidc/userinfo", false),
    (OwnSecret, "POST /oidc/userinfo", false),
    (OwnSecret, "POST /oidc/introspect", false),
    (OwnSecret, "POST /oidc/revoke", false),
    (OwnSecret, "POST /recovery/identity/webhook", false),
    (OwnSecret, "GET /doctor/echo", false),
    (AnySession, "GET /session", false),
    (RecoverySession, "GET /recovery", false),
    (RecoverySession, "POST /recovery", false),
    (SignedIn, "POST /session/token", false),
    (SignedIn, "GET /auth/check", false),
    (SignedIn, "POST /oidc/consent", false),
    (Fresh, "POST /webauthn/register/begin", false),
    (SignedIn, "POST /webauthn/register/finish", false),
    (SignedIn, "POST /webauthn/step-up/begin", false),
    (SignedIn, "POST /webauthn/step-up/finish", false),
    (SignedIn, "PATCH /account", false),
    (Fresh, "DELETE /account", false),
    (Fresh, "GET /account/export", false),
    (SignedIn, "GET /account/activity", false),
    (Fresh, "POST /account/email/begin", false),
    (SignedIn, "POST /account/email/finish", false),
    (Fresh, "PUT /account/password", false),
    (Fresh, "DELETE /account/password", false),
    (Fresh, "DELETE /account/totp", false),
    (SignedIn, "GET /account/identities", false),
    (Fresh, "POST /account/identities", false),
    (Fresh, "DELETE /account/identities/{id}", true),
    (Fresh, "POST /account/devices", false),
    (SignedIn, "GET /account/devices/{id}", true),
    (SignedIn, "DELETE /account/devices/{id}", true),
    (Fresh, "POST /account/devices/{id}/approve", true),
    (SignedIn, "GET /account/passkeys", false),
    (SignedIn, "PATCH /account/passkeys/{id}", true),
    (Fresh, "DELETE /account/passkeys/{id}", true),
    (Fresh, "POST /account/passkeys/{id}/confirm", true),
    (SignedIn, "POST /account/passkey-prompt", false),
    (SignedIn, "GET /account/sessions", false),
    (SignedIn, "DELETE /account/sessions", false),
    (SignedIn, "DELETE /account/sessions/{id}", true),
    (Fresh, "POST /account/secure", false),
    (SignedIn, "GET /account/apps", false),
    (SignedIn, "DELETE /account/apps/{id}", true),
    (SignedIn, "GET /account/recovery", false),
    (SignedIn, "DELETE /account/recovery", false),
    (Fresh, "POST /account/recovery-codes", false),
    (Fresh, "PUT /account/protection", false),
    (Fresh, "PUT /account/identity", false),
    (Fresh, "DELETE /account/identity", false),
    (Fresh, "POST /account/contacts", false),
    (Fresh, "DELETE /account/contacts/{id}", true),
    (Fresh, "PUT /account/quorum", false),
    (SignedIn, "GET /account/contact-for", false),
    (Fresh, "PUT /account/contact-for/{id}", true),
    (Fresh, "DELETE /account/contact-for/{id}", true),
    (Fresh, "POST /account/approvals/{id}/approve", true),
    (SignedIn, "POST /account/approvals/{id}/refuse", true),
    (Inspector, "GET /inspect", false),
    (Inspector, "POST /inspect", false),
    (Admin, "GET /metrics", false),
    (Admin, "GET /admin/api/users", false),
    (Admin, "POST /admin/api/users", false),
    (Admin, "GET /admin/api/users/{id}", false),
    (Admin, "PATCH /admin/api/users/{id}", false),
    (Admin, "DELETE /admin/api/users/{id}", false),
    (Admin, "POST /admin/api/users/{id}/links", false),
    (Admin, "DELETE /admin/api/users/{id}/passkeys/{passkey_id}", false),
    (Admin, "DELETE /admin/api/users/{id}/sessions", false),
    (Admin, "DELETE /admin/api/users/{id}/totp", false),
    (Admin, "POST /admin/api/users/{id}/secure", false),
    (Admin, "DELETE /admin/api/users/{id}/recovery", false),
    (Admin, "PUT /admin/api/users/{id}/identity", false),
    (Admin, "POST /admin/api/step-up/redeem", false),
    (Admin, "GET /admin/api/reviews", false),
    (Admin, "POST /admin/api/reviews/{id}", false),
    (Admin, "GET /admin/api/migration", false),
    (Admin, "PUT /admin/api/migration/stage", false),
    (Admin, "POST /admin/api/migration/retire-passwords", false),
    (Admin, "POST /admin/api/migration/restore-passwords", false),
    (Admin, "GET /admin/api/passkey-health", false),
    (Admin, "GET /admin/api/doctor", false),
    (Admin, "GET /admin/api/clients", false),
    (Admin, "POST /admin/api/clients", false),
    (Admin, "PATCH /admin/api/clients/{id}", false),
    (Admin, "DELETE /admin/api/clients/{id}", false),
    (Admin, "POST /admin/api/clients/{id}/secret", false),
    (Admin, "GET /admin/api/providers", false),
    (Admin, "POST /admin/api/providers", false),
    (Admin, "GET /admin/api/providers/{id}", false),
    (Admin, "PATCH /admin/api/providers/{id}", false),
    (Admin, "DELETE /admin/api/providers/{id}", false),
    (Admin, "DELETE /admin/api/users/{id}/identities/{identity_id}", false),
    (Admin, "GET /admin/api/tokens", false),
    (Admin, "POST /admin/api/tokens", false),
    (Admin, "DELETE /admin/api/tokens/{id}", false),
    (Admin, "POST /admin/api/keys/rotate", false),
    (Admin, "GET /admin/api/webhooks", false),
    (Admin, "POST /admin/api/webhooks", false),
    (Admin, "DELETE /admin/api/webhooks/{id}", false),
    (Admin, "POST /admin/api/webhooks/{id}/enable", false),
    (Admin, "GET /admin/api/outbox", false),
    (Admin, "POST /admin/api/outbox/{id}/retry", false),
    (Admin, "GET /admin/api/audit", false),
    (Admin, "GET /admin/api/audit/export", false),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Caller {
    Stranger,
    Recovering,
    Stale,
    OtherUser,
    StaleAdministrator,
    Administrator,
}

fn admits(needs: Needs, caller: Caller, method: &str) -> bool {
    use Caller::*;
    match needs {
        Nothing => true,
        OwnSecret => false,
        AnySession => caller != Stranger,
        RecoverySession => caller == Recovering,
        SignedIn => !matches!(caller, Stranger | Recovering),
        Fresh => matches!(caller, OtherUser | Administrator),
        Admin => caller == Administrator || (caller == StaleAdministrator && method == "GET"),
        Inspector => matches!(caller, Administrator | StaleAdministrator),
    }
}

fn turned_away(reply: &Reply) -> bool {
    matches!(reply.status, 401 | 403)
        || ["/signin", "/recover"].iter().any(|page| reply.header("location").contains(page))
}

struct Cast {
    app: TestApp,
    owner: Person,
    session_id: Value,
    contact_id: Value,
    identity_id: Value,
    case_id: Value,
    serial: std::cell::Cell<u32>,
}

impl Cast {
    async fn new() -> Self {
        let app = TestApp::with(&[("rate_limits", "off"), ("identity", "review"), ("session_idle", "30d")]).await;
        let owner = app.person("owner@example.com").await;
        let codes = owner.browser.recovery_codes().await;
        owner
            .browser
            .put("/account/identity", json!({ "given_name": "A", "family_name": "B", "birth_date": "1990-01-31" }))
            .await
            .ok();
        let contact_id =
            owner.browser.post("/account/contacts", json!({ "email": "contact@example.com" })).await.ok()["id"].take();
        app.provider("oidc").await.link(&owner.browser, &outsider("1", &owner.email)).await;
        let identity_id = owner.browser.identities().await[0]["id"].take();
        owner.browser.put("/account/protection", json!({ "level": "high" })).await.ok();
        let client =
            json!({ "name": "App", "client_id": "app", "redirect_uris": ["https://a.example/"], "ask_consent": true });
        app.admin().post("/admin/api/clients", client).await.ok();
        let request = "client_id=app&redirect_uri=https://a.example/&response_type=code&scope=openid";
        owner.browser.post("/oidc/consent", json!({ "request": request, "allow": true })).await.ok();
        let seeker = app.browser();
        seeker.with_recovery_code(&owner.email, &codes[0]).await.ok();
        let case_id = seeker.post("/recovery", json!({ "method": "identity" })).await.ok()["id"].take();
        let session_id = owner.browser.get("/session").await.ok()["session"]["id"].take();
        Self { app, owner, session_id, contact_id, identity_id, case_id, serial: 0.into() }
    }

    /// A new one each time, since a call that gets through may end its session or its account.
    async fn client(&self, caller: Caller) -> Client {
        if caller == Caller::Stranger {
            return self.app.browser();
        }
        self.serial.set(self.serial.get() + 1);
        let (email, admin) = (
            format!("{}@example.com", self.serial.get()),
            matches!(caller, Caller::Administrator | Caller::StaleAdministrator),
        );
        let fields = json!({ "email": email, "admin": admin, "protection": if caller == Caller::Recovering { "high" } else { "standard" } });
        let (browser, mut key) = (self.app.enter(&self.app.account(fields).await, "recover").await, Key::new());
        browser.register(&mut key).await.ok();
        match caller {
            Caller::Recovering => {
                drop(browser.with_recovery_code(&email, &browser.recovery_codes().await[0]).await.ok())
            }
            Caller::Stale | Caller::StaleAdministrator => self.app.advance(MINUTE * 11),
            _ => {}
        }
        browser
    }

    fn path(&self, pattern: &str) -> String {
        let id = match pattern.split('/').nth(2).unwrap_or_default() {
            "passkeys" => &self.owner.passkey_id,
            "sessions" => self.session_id.text(),
            "contacts" | "contact-for" => self.contact_id.text(),
            "apps" => "app",
            "identities" => self.identity_id.text(),
            "approvals" => self.case_id.text(),
            _ => "00000000-0000-4000-8000-000000000000",
        };
        pattern.replace("{id}", id).replace("{passkey_id}", id).replace("{identity_id}", id)
    }
}

#[tokio::test]
async fn every_route_has_a_row() {
    let document = TestApp::start().await.browser().get("/openapi.json").await.ok();
    let paths = document["paths"].as_object().unwrap();
    let operations = paths.iter().flat_map(|(path, methods)| {
        methods.as_object().unwrap().keys().map(move |method| format!("{} {path}", method.to_uppercase()))
    });
    let (documented, listed): (BTreeSet<_>, BTreeSet<_>) =
        (operations.collect(), ROUTES.iter().map(|row| row.1.to_owned()).collect());
    assert_eq!(documented.symmetric_difference(&listed).collect::<Vec<_>>(), Vec::<&String>::new());
}

#[tokio::test]
async fn each_route_admits_exactly_the_callers_that_its_row_says() {
    let cast = Cast::new().await;
    // Enough of a body to get past parsing on the routes that judge their caller after it.
    let mut body = Key::new().create(&json!({ "challenge": "AAAA", "rp": { "id": RP_ID } }));
    body.as_object_mut().unwrap().extend(
        [("name", "x"), ("code", "1"), ("phrase", "x"), ("email", "new@example.com")]
            .map(|(name, value)| (name.into(), value.into())),
    );

    for caller in [
        Caller::Stranger,
        Caller::Recovering,
        Caller::Stale,
        Caller::OtherUser,
        Caller::StaleAdministrator,
        Caller::Administrator,
    ] {
        let mut client = cast.client(caller).await;
        for &(needs, route, is_owners) in ROUTES {
            let (method, pattern) = route.split_once(' ').unwrap();
            let reply = client
                .send(method, &cast.path(pattern), if method == "GET" { String::new() } else { body.to_string() })
                .await;
            let switched_off = reply.json()["code"] == "switched_off" && needs != OwnSecret;
            let admitted = switched_off || !turned_away(&reply);
            assert!(
                reply.status < 500 && admitted == admits(needs, caller, method),
                "{route} as {caller:?}: {} {}",
                reply.status,
                reply.json()
            );
            assert!(
                !(is_owners && admitted) || reply.status == 404,
                "{route} as {caller:?} reached another's: {reply:?}"
            );
            if !client.is_signed_in().await {
                client = cast.client(caller).await;
            }
        }
    }
    let owner = cast.app.admin().get(&cast.owner.admin_path("")).await.ok();
    let counts = [&owner["passkeys"], &owner["sessions"], &owner["recovery"]["contacts"], &owner["recovery"]["cases"]];
    assert_eq!(counts.map(|list| list.list().len()), [1, 2, 1, 1]);
    assert_eq!(cast.app.storage.count("consents").await, 1);
}

#[tokio::test]
async fn each_scope_admits_a_token_to_its_routes_and_no_other() {
    let cast = Cast::new().await;
    let enrol = [
        "GET /admin/api/users",
        "POST /admin/api/users",
        "GET /admin/api/users/{id}",
        "POST /admin/api/users/{id}/links",
    ];
    for scope in ["enrol", "step-up", "metrics", "read"] {
        let made = cast.app.admin().post("/admin/api/tokens", json!({ "name": scope, "scopes": [scope] })).await.ok();
        let client = cast.app.browser().bearer(made["token"].text());
        for &(needs, route, _) in ROUTES.iter().filter(|row| row.0 != Nothing) {
            let (method, pattern) = route.split_once(' ').unwrap();
            let expected = match scope {
                "enrol" => enrol.contains(&route),
                "step-up" => route == "POST /admin/api/step-up/redeem",
                "metrics" => route == "GET /metrics",
                _ => needs == Admin && method == "GET",
            };
            let reply = client.send(method, &cast.path(pattern), "").await;
            assert_eq!(!turned_away(&reply), expected, "{route} with {scope}: {reply:?}");
        }
    }
}

#[tokio::test]
async fn no_route_that_needs_fresh_proof_serves_an_administrator_from_a_listed_origin() {
    let mut cast = Cast::new().await;
    cast.app.restart(&[("origins", "https://app.example.com")]).await.unwrap();
    let page = cast.client(Caller::Administrator).await.header("origin", "https://app.example.com");
    for &(_, route, _) in ROUTES.iter().filter(|row| matches!(row.0, Fresh | Admin)) {
        let (method, pattern) = route.split_once(' ').unwrap();
        page.send(method, &cast.path(pattern), r#"{"email": "new@example.com"}"#).await.refused("forbidden_origin");
    }
}
