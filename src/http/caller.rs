//! Works out who is asking, from the connection and the headers.

use std::{
    net::{IpAddr, SocketAddr},
    sync::{Arc, Once},
};

use axum::{
    extract::ConnectInfo,
    http::{Extensions, HeaderMap, header, header::AsHeaderName},
};

use super::cookies;
use crate::{
    base::{device, keys},
    config::Config,
    context::{Caller, Context, Core},
    sessions,
};

pub fn text(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

pub fn wants_a_page(headers: &HeaderMap) -> bool {
    text(headers, header::ACCEPT).is_some_and(|kinds| kinds.contains("text/html"))
}

/// The value of an `Authorization` header of that scheme.
pub fn authorization<'a>(headers: &'a HeaderMap, scheme: &str) -> Option<&'a str> {
    let (given, value) = text(headers, header::AUTHORIZATION)?.split_once(' ')?;
    given.eq_ignore_ascii_case(scheme).then(|| value.trim())
}

/// Behind forward auth, a bearer token of another shape is the app's own.
pub fn bearer_session(headers: &HeaderMap) -> Option<&str> {
    authorization(headers, "Bearer").filter(|token| sessions::looks_like_token(token))
}

/// Whether `Keyturn-Session` lists this word.
pub fn asks_for(headers: &HeaderMap, word: &str) -> bool {
    text(headers, "keyturn-session")
        .is_some_and(|words| words.split(',').any(|given| given.trim().eq_ignore_ascii_case(word)))
}

pub fn context(core: &Arc<Core>, headers: &HeaderMap, extensions: &Extensions) -> Context {
    let peer = extensions.get::<ConnectInfo<SocketAddr>>().map(|ConnectInfo(peer)| peer.ip().to_canonical());
    let (site, bearer) = (&core.config.site, bearer_session(headers));
    let caller = Caller {
        request_id: Some(hex::encode(keys::random::<8>())),
        ip: peer.map(|peer| client_address(&core.config, peer, headers)),
        device: text(headers, header::USER_AGENT).and_then(device::describe),
        language: text(headers, header::ACCEPT_LANGUAGE).and_then(|offers| core.config.words.negotiate(offers)),
        tokens: match bearer {
            Some(token) => vec![token.to_owned()],
            None => cookies::SESSION.read_all(site, headers).map(str::to_owned).collect(),
        },
        passes: cookies::PASS.read_all(site, headers).map(str::to_owned).collect(),
        keeps_token: bearer.is_some() && !asks_for(headers, "renew"),
        from_elsewhere: headers
            .get(header::ORIGIN)
            .is_some_and(|origin| !origin.to_str().is_ok_and(|origin| site.is_own_origin(origin))),
        marks: cookies::KNOWN.read(site, headers).map(str::to_owned),
        ..Caller::default()
    };
    Context::new(core, caller)
}

/// The rightmost forwarded address that is not one of our proxies. Whatever stands left of it, the client wrote.
fn client_address(config: &Config, peer: IpAddr, headers: &HeaderMap) -> IpAddr {
    static HINT: Once = Once::new();
    let lines = headers.get_all("x-forwarded-for").iter().rev();
    let mut client = peer;
    for hop in lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b',')) {
        if !config.is_trusted_proxy(client) {
            if client == peer {
                HINT.call_once(|| {
                    tracing::warn!(%peer, "X-Forwarded-For was ignored; if this peer is your proxy, list it in KEYTURN_TRUSTED_PROXIES");
                });
            }
            break;
        }
        let hop = str::from_utf8(hop).unwrap_or_default().trim();
        match hop.parse::<IpAddr>().or_else(|_| hop.parse::<SocketAddr>().map(|with_port| with_port.ip())) {
            Ok(address) => client = address.to_canonical(),
            Err(_) => break,
        }
    }
    client
}
