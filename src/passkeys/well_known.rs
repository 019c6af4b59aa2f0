//! The documents by which browsers and phones learn who may use the site's passkeys.

use serde_json::{Value, json};

use crate::config::Site;

pub fn related_origins(site: &Site) -> Value {
    json!({ "origins": site.related_origins() })
}

pub fn android_apps(site: &Site) -> Value {
    let statements = site.android_apps.iter().map(|app| {
        json!({
            "relation": ["delegate_permission/common.handle_all_urls", "delegate_permission/common.get_login_creds"],
            "target": { "namespace": "android_app", "package_name": app.package, "sha256_cert_fingerprints": [app.fingerprint()] },
        })
    });
    statements.collect()
}

pub fn apple_apps(site: &Site) -> Value {
    json!({ "webcredentials": { "apps": site.apple_apps } })
}
