//! Reads the database's address as libpq does.

use std::{collections::BTreeMap, net::IpAddr, time::Duration};

use percent_encoding::percent_decode_str;
use tokio_postgres::{Config, config::Host};

use super::{BoxError, tls};

const WAIT_FOR_THE_ONLY_HOST: Duration = Duration::from_secs(5);
const WAIT_FOR_ONE_OF_SEVERAL: Duration = Duration::from_secs(2);
const FROM_ENVIRONMENT: [(&str, &str); 4] =
    [("sslmode", "PGSSLMODE"), ("sslrootcert", "PGSSLROOTCERT"), ("sslcert", "PGSSLCERT"), ("sslkey", "PGSSLKEY")];
/// Those that the driver lacks, or reads otherwise.
const OUR_OPTIONS: [&str; 11] = [
    "host",
    "hostaddr",
    "port",
    "sslmode",
    "sslrootcert",
    "sslcert",
    "sslkey",
    "sslpassword",
    "gssencmode",
    "target_session_attrs",
    "pgbouncer",
];

pub struct Address {
    /// All but the hosts.
    pub shared: Config,
    pub hosts: Vec<Place>,
    pub tls: native_tls::TlsConnector,
    pub wait_for_each: Duration,
    pub names_a_pooler: bool,
}

pub struct Place {
    pub host: Host,
    pub ip: Option<IpAddr>,
    pub port: u16,
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.host {
            Host::Tcp(name) => write!(f, "{name}:{}", self.port),
            #[cfg(unix)]
            Host::Unix(folder) => folder.display().fmt(f),
        }
    }
}

impl Address {
    pub fn parse(url: &str, needs_writes: bool) -> Result<Self, BoxError> {
        let (scheme, rest) = url.split_once("://").ok_or("it does not begin with postgres://")?;
        let (login, rest) =
            rest.split_at(rest.find(['@', '?']).filter(|at| rest[*at..].starts_with('@')).map_or(0, |at| at + 1));
        let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (hosts, path) = place.split_at(place.find('/').unwrap_or(place.len()));
        let pairs =
            || query.split('&').filter(|pair| !pair.is_empty()).map(|pair| pair.split_once('=').unwrap_or((pair, "")));
        let parse = |hosts: &str| {
            let kept = pairs().filter(|(name, _)| !OUR_OPTIONS.contains(name));
            let query: Vec<_> = kept.map(|(name, value)| format!("{name}={value}").replace('@', "%40")).collect();
            format!("{scheme}://{login}{hosts}{path}?{}", query.join("&")).parse::<Config>()
        };

        let inherited =
            FROM_ENVIRONMENT.into_iter().filter_map(|(name, variable)| Some((name, environment(variable)?)));
        let given = pairs().map(|(name, value)| (name, percent_decode_str(value).decode_utf8_lossy().into_owned()));
        let options: BTreeMap<&str, String> = inherited.chain(given).collect();
        let option = |name: &str| options.get(name).map(String::as_str);
        check(option, needs_writes)?;
        let (hosts, mut shared) = (places(&parse(hosts)?, option)?, parse("")?);
        let (mode, tls) = tls::settings(option)?;

        if let Some(password) = environment("PGPASSWORD").filter(|_| shared.get_password().is_none()) {
            shared.password(password);
        }
        if option("keepalives_idle").is_none() {
            shared.keepalives_idle(Duration::from_secs(30));
        }
        shared.ssl_mode(mode);
        let usual_wait = if hosts.len() > 1 { WAIT_FOR_ONE_OF_SEVERAL } else { WAIT_FOR_THE_ONLY_HOST };
        let wait_for_each = shared.get_connect_timeout().copied().unwrap_or(usual_wait);
        Ok(Self { shared, hosts, tls, wait_for_each, names_a_pooler: option("pgbouncer") == Some("true") })
    }

    /// Without the password.
    pub fn describe(&self) -> String {
        let hosts: Vec<_> = self.hosts.iter().map(Place::to_string).collect();
        let name = self.shared.get_dbname().or(self.shared.get_user()).unwrap_or("of this user");
        format!("the PostgreSQL database {name} at {}", hosts.join(", "))
    }
}

fn environment(variable: &str) -> Option<String> {
    std::env::var(variable).ok().filter(|value| !value.is_empty())
}

/// An option replaces what stands before the path.
fn places<'a>(before_path: &Config, option: impl Fn(&str) -> Option<&'a str>) -> Result<Vec<Place>, BoxError> {
    let (list, mut given) = (|name| option(name).into_iter().flat_map(|text| text.split(',')), Config::new());
    for name in list("host") {
        given.host(name);
    }
    for ip in list("hostaddr") {
        given.hostaddr(ip.parse().map_err(|_| "`hostaddr` is not an IP address")?);
    }
    for port in list("port") {
        given.port(if port.is_empty() { 5432 } else { port.parse().map_err(|_| "`port` is not a number")? });
    }
    let source = |name| if option(name).is_some() { &given } else { before_path };
    let (names, ips, ports) = (source("host").get_hosts(), given.get_hostaddrs(), source("port").get_ports());
    let count = names.len().max(ips.len());
    if count == 0 {
        return Err("it names no host".into());
    }
    if [names.len(), ips.len()].iter().any(|given| ![0, count].contains(given)) || ![0, 1, count].contains(&ports.len())
    {
        return Err("it has different numbers of `host`, `hostaddr` and `port`".into());
    }
    let place = |at: usize| {
        let (ip, port) = (ips.get(at).copied(), ports.get(at).or(ports.first()).copied().unwrap_or(5432));
        Some(Place { host: names.get(at).cloned().or(ip.map(|ip| Host::Tcp(ip.to_string())))?, ip, port })
    };
    Ok((0..count).filter_map(place).collect())
}

fn check<'a>(option: impl Fn(&str) -> Option<&'a str>, needs_writes: bool) -> Result<(), String> {
    match (option("gssencmode"), option("target_session_attrs")) {
        (Some(mode), _) if !["disable", "prefer"].contains(&mode) => {
            Err(format!("gssencmode={mode} is not supported; use sslmode for encryption"))
        }
        (_, None | Some("any" | "primary" | "read-write")) => Ok(()),
        (_, Some("read-only" | "standby" | "prefer-standby")) if !needs_writes => Ok(()),
        (_, Some(other)) => Err(format!("target_session_attrs={other} does not choose a host that takes writes")),
    }
}
