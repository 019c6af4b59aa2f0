//! What the four well-known providers do differently.

use josekit::jws::{ES256, JwsHeader};
use serde_json::{Value, json};
use uuid::Uuid;

use crate::{base::clock::Time, db::text_enum, mail::Email};

const APPLE_SECRET_SECONDS: i64 = 300;
/// Where Microsoft's issuer for all tenants has the tenant's id.
const ANY_TENANT: &str = "{tenantid}";

text_enum! {
    pub enum ProviderKind {
        Oidc = "oidc",
        Google = "google",
        Microsoft = "microsoft",
        Apple = "apple",
        GitHub = "github",
    }
}

/// Some providers write a flag as text.
fn is_true(value: &Value) -> bool {
    *value == true || value.as_str().is_some_and(|text| text.eq_ignore_ascii_case("true"))
}

impl ProviderKind {
    pub(super) fn name_and_issuer(self) -> Option<(&'static str, &'static str)> {
        Some(match self {
            Self::Oidc => return None,
            Self::Google => ("Google", "https://accounts.google.com"),
            Self::Microsoft => ("Microsoft", "https://login.microsoftonline.com/common/v2.0"),
            Self::Apple => ("Apple", "https://appleid.apple.com"),
            Self::GitHub => ("GitHub", "https://github.com"),
        })
    }

    /// Where a provider can, it asks which account to use, since a browser may be signed in to several.
    pub(super) fn request(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Oidc => &[("scope", "openid email profile")],
            Self::Google | Self::Microsoft => &[("scope", "openid email profile"), ("prompt", "select_account")],
            Self::Apple => &[("scope", "name email"), ("response_mode", "form_post")],
            Self::GitHub => &[("scope", "user:email"), ("prompt", "select_account")],
        }
    }

    /// Whether `named` is the issuer of a token with these claims, given the one in the provider's own document.
    pub(super) fn is_issuer(self, discovered: &str, named: &str, claims: &Value) -> bool {
        match self {
            Self::Microsoft => {
                let tenant = claims["tid"].as_str().filter(|tenant| Uuid::try_parse(tenant).is_ok());
                tenant.is_some_and(|tenant| discovered.replace(ANY_TENANT, tenant) == named)
            }
            Self::Google => named == discovered || discovered.split_once("://").is_some_and(|(_, host)| host == named),
            _ => named == discovered,
        }
    }

    /// Whether the provider knows that the address is this person's today.
    pub(super) fn vouches_for(self, email: &Email, claims: &Value) -> bool {
        match self {
            // A tenant's administrator can give a user any address.
            Self::Microsoft => is_true(&claims["xms_edov"]),
            // Any other address was checked once, when the Google account was made.
            Self::Google => {
                let is_hosted = claims["hd"].as_str().is_some_and(|domain| !domain.is_empty());
                is_true(&claims["email_verified"])
                    && (is_hosted || ["gmail.com", "googlemail.com"].contains(&email.domain()))
            }
            _ => is_true(&claims["email_verified"]),
        }
    }

    /// Microsoft gives each app its own subject, so other systems keep the object id, and imports have that.
    pub(super) fn imported_subject(self, claims: &Value) -> Option<&str> {
        claims["oid"].as_str().filter(|id| self == Self::Microsoft && Uuid::try_parse(id).is_ok())
    }
}

/// Apple takes a short-lived JWT, signed with the developer's key, in place of a fixed secret.
pub(super) fn apple_secret(key: &str, [team, key_id, client, issuer]: [&str; 4], now: Time) -> Result<String, String> {
    let signer = ES256.signer_from_pem(key).map_err(|_| "is not a P-256 private key in PEM, as a .p8 file has it")?;
    let mut header = JwsHeader::new();
    header.set_key_id(key_id);
    let (iat, exp) = (now.seconds(), now.seconds() + APPLE_SECRET_SECONDS);
    let claims = json!({ "iss": team, "sub": client, "aud": issuer, "iat": iat, "exp": exp });
    josekit::jws::serialize_compact(claims.to_string().as_bytes(), &header, &signer).map_err(|error| error.to_string())
}

/// Apple sends the name once, unsigned, beside the code. Nothing else in that field is believed.
pub(super) fn add_apple_name(user: Option<&str>, claims: &mut Value) {
    let user: Value = user.and_then(|user| serde_json::from_str(user).ok()).unwrap_or_default();
    if let Some(claims) = claims.as_object_mut() {
        claims.insert("given_name".into(), user["name"]["firstName"].clone());
        claims.insert("family_name".into(), user["name"]["lastName"].clone());
    }
}
