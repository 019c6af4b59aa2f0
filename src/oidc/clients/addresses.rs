//! The addresses that an app may be sent back to.

use url::Url;

use crate::{
    base::{
        error::{Error, Result},
        text,
    },
    config::is_loopback,
};

/// Character for character, but for the port on loopback, which a native app picks as it starts (RFC 8252).
pub fn is_among(given: &str, registered: &[String]) -> bool {
    fn without_port(address: &str) -> Option<(&str, &str)> {
        let hosts = ["http://127.0.0.1", "http://[::1]", "http://localhost"];
        let (host, rest) = hosts.into_iter().find_map(|host| Some((host, address.strip_prefix(host)?)))?;
        let (port, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        (port.is_empty() || port.strip_prefix(':').is_some_and(|port| port.parse::<u16>().is_ok()))
            .then_some((host, path))
    }
    let loopback = without_port(given).filter(|_| Url::parse(given).is_ok());
    registered.iter().any(|uri| uri == given || (loopback.is_some() && without_port(uri) == loopback))
}

pub fn check_address(uri: &str, allow_http: bool) -> Result<()> {
    let fault = match Url::parse(uri) {
        Err(_) => "is not a whole address",
        Ok(_) if uri.len() > 2048 || uri.contains(|c: char| c.is_whitespace() || c.is_control()) => {
            "has more than 2048 bytes, or spaces"
        }
        Ok(_) if uri.contains(['#', '*']) => "has a fragment or a wildcard; addresses match exactly",
        Ok(url) if url.scheme() == "http" && !is_loopback(&url) && !allow_http => {
            "must use https, except on loopback or with `allow_http`"
        }
        Ok(url) if ["javascript", "data", "vbscript", "file", "blob", "about"].contains(&url.scheme()) => {
            "has a scheme that is not allowed"
        }
        Ok(_) => return Ok(()),
    };
    Err(Error::invalid(format!("The address {:?} {fault}.", text::excerpt(uri, 200))))
}
