//! Finds the host that takes writes, and makes the pool's connections to it.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering},
};

use deadpool::managed::{Manager, Metrics, RecycleError, RecycleResult};
use postgres_native_tls::MakeTlsConnector;
use tokio::time::timeout;
use tokio_postgres::{
    Config, SimpleQueryMessage,
    config::{Host, LoadBalanceHosts, SslMode},
};

use super::{
    BoxError,
    address::{Address, Place},
    connection::Connection,
};
use crate::base::error::with_sources;

/// Every query but a scan has an index. Without the first two, a statement that was prepared while its table was small
/// goes on reading the whole table as it grows, and the planner thinks some plans dear enough to compile. A pooler
/// refuses or drops these options, so they never reach its other clients, and the last one tells us that it is there.
const OWN_SESSION: &str = "-c enable_seqscan=off -c jit=off -c keyturn.own_session=on";
pub const FOR_ONE_TRANSACTION: &str =
    "SELECT set_config('enable_seqscan', 'off', TRUE), set_config('jit', 'off', TRUE)";
const STANDING: &str = "SELECT current_setting('transaction_read_only'), current_setting('keyturn.own_session', TRUE)";

pub struct Hosts {
    pub address: Address,
    needs_writes: bool,
    /// The one that answered last is tried first, so that a dead one is waited for only once.
    first: AtomicUsize,
    refuses_options: AtomicBool,
    epoch: Arc<AtomicU64>,
}

impl Hosts {
    /// Without `needs_writes`, a standby will do where no host takes them.
    pub fn new(address: Address, needs_writes: bool) -> Self {
        Self {
            refuses_options: address.names_a_pooler.into(),
            address,
            needs_writes,
            first: 0.into(),
            epoch: Arc::default(),
        }
    }

    /// One for each IP address of the host.
    async fn candidates(&self, Place { host, ip, port }: &Place) -> Result<Vec<Config>, BoxError> {
        let mut config = self.address.shared.clone();
        config.port(*port);
        let ips = match (host, ip) {
            #[cfg(unix)]
            (Host::Unix(folder), _) => return Ok(vec![config.host_path(folder).ssl_mode(SslMode::Disable).clone()]),
            (Host::Tcp(name), ip) => {
                config.host(name);
                match ip {
                    Some(ip) => vec![*ip],
                    None => self.in_time(tokio::net::lookup_host((&**name, *port))).await?.map(|at| at.ip()).collect(),
                }
            }
        };
        Ok(ips.into_iter().map(|ip| config.clone().hostaddr(ip).clone()).collect())
    }

    async fn in_time<T, E: Into<BoxError>>(&self, work: impl Future<Output = Result<T, E>>) -> Result<T, BoxError> {
        let wait = self.address.wait_for_each;
        timeout(wait, work).await.map_err(|_| format!("no answer in {} s", wait.as_secs()))?.map_err(Into::into)
    }

    /// With whether it takes writes.
    async fn connect(&self, config: &Config) -> Result<(Connection, bool), tokio_postgres::Error> {
        let tls = || MakeTlsConnector::new(self.address.tls.clone());
        let options = format!("{} {OWN_SESSION}", config.get_options().unwrap_or_default());
        let is_about_options = |error: &tokio_postgres::Error| {
            error
                .as_db_error()
                .is_some_and(|error| ["startup parameter", "option"].iter().any(|word| error.message().contains(word)))
        };
        let with_options = match self.refuses_options.load(Ordering::Relaxed) {
            true => None,
            false => Some(config.clone().options(options.trim_start()).connect(tls()).await),
        };
        let (client, driver) = match with_options {
            Some(outcome) if !outcome.as_ref().is_err_and(is_about_options) => outcome?,
            _ => config.connect(tls()).await.inspect(|_| self.refuses_options.store(true, Ordering::Relaxed))?,
        };
        let mut connection = Connection::new(client, driver, self.epoch.clone());
        let mut is_writable = false;
        for message in connection.client.simple_query(STANDING).await? {
            if let SimpleQueryMessage::Row(row) = message {
                (is_writable, connection.has_own_session) =
                    (row.try_get(0)? == Some("off"), row.try_get(1)? == Some("on"));
            }
        }
        Ok((connection, is_writable))
    }
}

impl Manager for Hosts {
    type Type = Connection;
    type Error = String;

    async fn create(&self) -> Result<Connection, String> {
        let (hosts, mut faults, mut standby) = (&self.address.hosts, Vec::new(), None);
        let first = match self.address.shared.get_load_balance_hosts() {
            LoadBalanceHosts::Random => rand::random_range(0..hosts.len()),
            _ => self.first.load(Ordering::Relaxed),
        };
        for (at, place) in hosts.iter().enumerate().cycle().skip(first).take(hosts.len()) {
            let mut note = |error: BoxError| faults.push(format!("{place}: {}", with_sources(error.as_ref())));
            for config in self.candidates(place).await.map_err(&mut note).unwrap_or_default() {
                match self.in_time(self.connect(&config)).await {
                    Ok((connection, true)) => {
                        self.first.store(at, Ordering::Relaxed);
                        return Ok(connection);
                    }
                    Ok((connection, false)) if !self.needs_writes => standby = Some(connection),
                    Ok(_) => note("it takes no writes".into()),
                    Err(error) => note(error),
                }
            }
        }
        standby.ok_or_else(|| faults.join("; "))
    }

    async fn recycle(&self, connection: &mut Connection, _: &Metrics) -> RecycleResult<String> {
        if connection.is_usable() {
            Ok(())
        } else {
            Err(RecycleError::message("it is closed, or its host is in doubt"))
        }
    }
}
