//! Android and Apple apps that share the site's passkeys.

use crate::base::encoding::{base64url, from_base64};

pub const ANDROID_ORIGIN: &str = "android:apk-key-hash:";

pub struct AndroidApp {
    pub package: String,
    certificate_hash: Vec<u8>,
}

impl AndroidApp {
    pub fn parse(text: &str) -> Result<Self, String> {
        let (package, hash) = text
            .split_once('=')
            .filter(|(package, _)| is_dotted(package))
            .ok_or("write each as com.example.app=AB:CD:...")?;
        Ok(Self { package: package.to_owned(), certificate_hash: certificate_hash(hash)? })
    }

    pub fn origin(&self) -> String {
        format!("{ANDROID_ORIGIN}{}", base64url(&self.certificate_hash))
    }

    pub fn fingerprint(&self) -> String {
        self.certificate_hash.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(":")
    }
}

/// From the colon-separated hex that Android's tools print, or from the base64url that its apps send.
pub fn certificate_hash(text: &str) -> Result<Vec<u8>, String> {
    let bytes = hex::decode(text.replace(':', "")).ok().or_else(|| from_base64(text));
    bytes.filter(|bytes| bytes.len() == 32).ok_or("give the app's SHA-256 certificate fingerprint".into())
}

pub fn apple_app(text: &str) -> Result<String, String> {
    is_dotted(text).then(|| text.to_owned()).ok_or("write each as TEAMID.com.example.app".into())
}

fn is_dotted(name: &str) -> bool {
    name.contains('.') && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
}
