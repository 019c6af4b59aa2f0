//! What the counts say.

use std::{cmp::Reverse, collections::BTreeMap};

use serde::Serialize;
use utoipa::ToSchema;

use super::{HealthCeremony, KEPT_DAYS, OK, UNKNOWN, UNUSED};
use crate::{
    audit::counts,
    base::{
        clock::DAY,
        error::{Error, Result},
    },
    context::Context,
    db::{params, record},
};

/// On either side of a comparison.
const ENOUGH_CASES: i64 = 30;

record! {
    #[derive(Serialize, ToSchema)]
    pub struct HealthCount in "passkey_health" {
        ceremony: HealthCeremony,
        browser: String,
        system: String,
        /// Known only where a stored passkey answered.
        provider: String,
        outcome: String,
        count: i64 = "CAST(sum(count) AS BIGINT)",
        /// Of them all together.
        milliseconds: i64 = "CAST(sum(milliseconds) AS BIGINT)",
    }
}

#[derive(Clone, Copy, Default, Serialize, ToSchema)]
pub struct Tally {
    attempts: i64,
    failures: i64,
}

#[derive(Serialize, ToSchema)]
pub struct Combination {
    ceremony: HealthCeremony,
    browser: String,
    system: String,
    #[serde(flatten)]
    own: Tally,
    /// The same ceremony everywhere else.
    others: Tally,
    /// It fails at least twice as often as the others, and not by chance.
    stands_out: bool,
    commonest_failure: Option<String>,
}

#[derive(Default, Serialize, ToSchema)]
pub struct Offers {
    shown: i64,
    accepted: i64,
    /// Passkeys from an offer that have signed in.
    signed_in: i64,
}

#[derive(Serialize, ToSchema)]
pub struct PasskeyHealth {
    enabled: bool,
    days: u32,
    offers: Offers,
    /// By method, of accounts that have a passkey.
    sign_ins: BTreeMap<String, i64>,
    /// Most attempts first.
    combinations: Vec<Combination>,
    providers: BTreeMap<String, Tally>,
    counts: Vec<HealthCount>,
}

impl Tally {
    fn add(&mut self, row: &HealthCount) {
        self.attempts += row.count;
        self.failures += if row.outcome == OK { 0 } else { row.count };
    }

    fn rate(self) -> f64 {
        self.failures as f64 / self.attempts as f64
    }

    /// Three standard errors apart, in a test of two proportions.
    fn stands_out_from(self, others: Self) -> bool {
        let pooled =
            Self { attempts: self.attempts + others.attempts, failures: self.failures + others.failures }.rate();
        let error = (pooled * (1.0 - pooled) * (1.0 / self.attempts as f64 + 1.0 / others.attempts as f64)).sqrt();
        self.attempts.min(others.attempts) >= ENOUGH_CASES
            && self.rate() >= 2.0 * others.rate()
            && self.rate() - others.rate() > 3.0 * error
    }
}

fn combinations(attempts: &[&HealthCount]) -> Vec<Combination> {
    let (mut totals, mut each) = (BTreeMap::<_, Tally>::new(), BTreeMap::<_, (Tally, BTreeMap<&str, i64>)>::new());
    for row in attempts {
        totals.entry(row.ceremony).or_default().add(row);
        let (tally, failures) = each.entry((row.ceremony, &row.browser, &row.system)).or_default();
        tally.add(row);
        if row.outcome != OK {
            *failures.entry(&row.outcome).or_default() += row.count;
        }
    }
    let mut all = Vec::new();
    for ((ceremony, browser, system), (own, failures)) in each {
        let total = totals.get(&ceremony).copied().unwrap_or(own);
        let others = Tally { attempts: total.attempts - own.attempts, failures: total.failures - own.failures };
        let commonest_failure = failures.into_iter().max_by_key(|(_, count)| *count).map(|(outcome, _)| outcome.into());
        let (browser, system, stands_out) = (browser.clone(), system.clone(), own.stands_out_from(others));
        all.push(Combination { ceremony, browser, system, own, others, stands_out, commonest_failure });
    }
    all.sort_by_key(|combination| Reverse(combination.own.attempts));
    all
}

pub async fn of_last(cx: &Context, days: u32) -> Result<PasskeyHealth> {
    if !(1..=KEPT_DAYS).contains(&days) {
        return Err(Error::invalid(format!("`days` must be 1 to {KEPT_DAYS}.")));
    }
    let first_day = cx.now().start_of_day() - DAY * (days - 1);
    let sql = format!("SELECT {} FROM passkey_health WHERE day >= $1 GROUP BY 1, 2, 3, 4, 5", HealthCount::COLUMNS);
    let counts: Vec<HealthCount> = cx.db.scan(&sql, params![first_day]).await?;
    let attempts: Vec<_> = counts.iter().filter(|row| row.outcome != UNUSED).collect();
    let mut providers = BTreeMap::<String, Tally>::new();
    for row in attempts.iter().filter(|row| row.provider != UNKNOWN) {
        providers.entry(row.provider.clone()).or_default().add(row);
    }
    let (mut offers, mut sign_ins) = (Offers::default(), BTreeMap::new());
    for (_, name, count) in counts::since(&cx.db, first_day).await? {
        match name.split_once('.') {
            Some(("prompt", "shown")) => offers.shown += count,
            Some(("prompt", "accepted")) => offers.accepted += count,
            Some(("prompt", "signed_in")) => offers.signed_in += count,
            Some(("sign_in", method @ "passkey") | ("fallback", method)) => {
                *sign_ins.entry(method.into()).or_default() += count
            }
            _ => {}
        }
    }
    let (enabled, combinations) = (cx.config.passkey_health, combinations(&attempts));
    Ok(PasskeyHealth { enabled, days, offers, sign_ins, combinations, providers, counts })
}
