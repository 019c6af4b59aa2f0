//! A short name for a browser, so that people can tell their sessions and passkeys apart. Never used to decide.

/// The first match wins: most browsers also claim to be those below them.
const BROWSERS: &[(&str, &str)] = &[
    ("Edg", "Edge"),
    ("OPR/", "Opera"),
    ("SamsungBrowser/", "Samsung Internet"),
    ("Firefox/", "Firefox"),
    ("FxiOS/", "Firefox"),
    ("CriOS/", "Chrome"),
    ("Chrome/", "Chrome"),
    ("Safari/", "Safari"),
];
const SYSTEMS: &[(&str, &str)] = &[
    ("iPhone", "iPhone"),
    ("iPad", "iPad"),
    ("Android", "Android"),
    ("CrOS", "ChromeOS"),
    ("Windows", "Windows"),
    ("Macintosh", "Mac"),
    ("Linux", "Linux"),
];

pub fn browser_and_system(user_agent: &str) -> [Option<&'static str>; 2] {
    [BROWSERS, SYSTEMS].map(|table| table.iter().find(|(mark, _)| user_agent.contains(mark)).map(|row| row.1))
}

/// Such as `Safari (iPhone)`, which reads the same in any language.
pub fn describe(user_agent: &str) -> Option<String> {
    match browser_and_system(user_agent) {
        [Some(browser), Some(system)] => Some(format!("{browser} ({system})")),
        [browser, system] => browser.or(system).map(str::to_owned),
    }
}
