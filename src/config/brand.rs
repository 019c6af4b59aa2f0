//! The operator's logo and colour.

use serde::Serialize;

use crate::content::files::Logo;

const LARGEST_LOGO: u64 = 256 * 1024;

#[derive(Serialize)]
pub struct Accent {
    pub fill: String,
    /// Black or white, whichever can be read on the fill.
    pub text: &'static str,
}

/// A file, not an address, since our pages load nothing from another host.
pub fn logo(path: &str) -> Result<Logo, String> {
    let content_type = match path.rsplit('.').next().unwrap_or_default().to_lowercase().as_str() {
        "svg" => "image/svg+xml",
        "png" => "image/png",
        "jpg" | "jpeg" => "image/jpeg",
        "webp" => "image/webp",
        _ => return Err("give the path of an .svg, .png, .jpg or .webp file".into()),
    };
    let unreadable = |error: std::io::Error| format!("give a file on this machine that can be read ({error})");
    if std::fs::metadata(path).map_err(unreadable)?.len() > LARGEST_LOGO {
        return Err(format!("use a file of at most {} KiB", LARGEST_LOGO / 1024));
    }
    Ok(Logo { content_type, bytes: std::fs::read(path).map_err(unreadable)?.into() })
}

pub fn accent(text: &str) -> Result<Accent, String> {
    let digits = text.trim_start_matches('#');
    let digits: String =
        if digits.len() == 3 { digits.chars().flat_map(|digit| [digit, digit]).collect() } else { digits.into() };
    let channels =
        hex::decode(&digits).ok().filter(|channels| channels.len() == 3).ok_or("use a colour such as #2f54d0")?;
    // Relative luminance, as WCAG defines it. At 0.179, black and white contrast equally.
    let linear = |channel: u8| match f64::from(channel) / 255.0 {
        dark @ ..=0.04045 => dark / 12.92,
        light => ((light + 0.055) / 1.055).powf(2.4),
    };
    let luminance: f64 =
        channels.iter().zip([0.2126, 0.7152, 0.0722]).map(|(channel, weight)| linear(*channel) * weight).sum();
    Ok(Accent { fill: format!("#{digits}"), text: if luminance > 0.179 { "#000" } else { "#fff" } })
}
