//! Prometheus metrics. Every label comes from a fixed set, so none can hold personal data.

use std::{sync::atomic::AtomicU64, time::Duration};

use prometheus_client::{
    encoding::text::encode,
    metrics::{counter::Counter, family::Family, gauge::Gauge, histogram::Histogram},
    registry::Registry,
};

use crate::{
    adoption::census,
    base::error::{Error, Result},
    context::Context,
    health::reports::Case,
    outbox,
};

const SECONDS: [f64; 10] = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1.0, 2.5, 10.0];

type Labels<Value, const N: usize> = [(&'static str, Value); N];

pub struct Metrics {
    ceremonies: Family<Labels<&'static str, 2>, Counter>,
    reports: Family<Labels<&'static str, 5>, Counter>,
    latencies: Family<Labels<String, 1>, Histogram, fn() -> Histogram>,
}

impl Default for Metrics {
    fn default() -> Self {
        Self {
            ceremonies: Family::default(),
            reports: Family::default(),
            latencies: Family::new_with_constructor(|| Histogram::new(SECONDS)),
        }
    }
}

/// Prometheus' own format differs only in that a counter is described under the name of its sample.
pub fn in_prometheus_format(open_metrics: &str) -> String {
    let rename = |text: String, name| text.replace(&format!(" keyturn_{name} "), &format!(" keyturn_{name}_total "));
    ["ceremonies", "passkey_outcomes"].into_iter().fold(open_metrics.into(), rename)
}

impl Metrics {
    /// `outcome` is `ok` or an error code.
    pub fn count_ceremony(&self, ceremony: &'static str, outcome: &'static str) {
        self.ceremonies.get_or_create(&[("ceremony", ceremony), ("outcome", outcome)]).inc();
    }

    pub fn count_reports(&self, Case { ceremony, browser, system, provider, outcome }: Case, count: i64) {
        let labels = [
            ("ceremony", ceremony.as_str()),
            ("browser", browser),
            ("system", system),
            ("provider", provider),
            ("outcome", outcome),
        ];
        self.reports.get_or_create(&labels).inc_by(count.unsigned_abs());
    }

    /// `route` is a pattern such as `/account/passkeys/{id}`, never a path.
    pub fn time_request(&self, route: &str, took: Duration) {
        self.latencies.get_or_create(&[("route", route.to_owned())]).observe(took.as_secs_f64());
    }

    /// In the OpenMetrics text format.
    pub async fn render(&self, cx: &Context) -> Result<String> {
        let mut registry = Registry::with_prefix("keyturn");
        registry.register("ceremonies", "Finished ceremonies on this node", self.ceremonies.clone());
        registry.register("passkey_outcomes", "Ceremonies that browsers reported to this node", self.reports.clone());
        registry.register("request_duration_seconds", "Time to answer on this node", self.latencies.clone());

        let depth = Family::<[(&str, &str); 2], Gauge>::default();
        for channel in outbox::Channel::ALL {
            let (waiting, given_up) = outbox::depth(&cx.db, *channel).await?;
            depth.get_or_create(&[("channel", channel.as_str()), ("state", "waiting")]).set(waiting);
            depth.get_or_create(&[("channel", channel.as_str()), ("state", "given_up")]).set(given_up);
        }
        registry.register("outbox_messages", "Messages that have not been delivered", depth);

        let (_, census) = census::recent(cx).await?;
        let figures = [
            ("accounts", "Enabled accounts", census.accounts as f64),
            ("accounts_with_passkey", "Enabled accounts that have a passkey", census.accounts_with_passkey as f64),
            ("adoption_ratio", "The share of enabled accounts that have a passkey", census.adoption()),
        ];
        for (name, help, value) in figures {
            let gauge = Gauge::<f64, AtomicU64>::default();
            gauge.set(value);
            registry.register(name, help, gauge);
        }
        let mut text = String::new();
        encode(&mut text, &registry).map(|()| text).map_err(Error::internal)
    }
}
