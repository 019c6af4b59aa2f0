//! Takes the SDK's reports, once for each challenge. They wait in memory for a job, so that no sign-in waits for them.

use std::{collections::BTreeMap, sync::Mutex, time::Duration};

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{HealthCeremony, OK, UNKNOWN, UNUSED};
use crate::{
    adoption::prompt,
    base::{
        clock::{HOUR, MINUTE},
        device,
        encoding::Binary,
        error::{Code, Error, Result},
        mutex::locked,
    },
    context::Context,
    db::{Tx, params},
    passkeys,
};

const STAMPED_AS: &str = "ceremony report";
const MOST_WAITING: usize = 10_000;
/// To a transaction, so that no sign-in waits long for the write lock.
const AT_ONCE: usize = 100;
/// For a report on a ceremony that ran out of time.
const AFTER_CHALLENGE: Duration = MINUTE;

/// A ceremony's options, with the ticket for its report.
#[derive(Serialize, utoipa::ToSchema)]
pub struct Reportable<Options> {
    #[serde(flatten)]
    options: Options,
    /// For `/webauthn/outcome`. Absent where that is switched off. Browsers ignore it.
    #[serde(skip_serializing_if = "Option::is_none")]
    report: Option<String>,
}

impl<Options> Reportable<Options> {
    pub fn new(cx: &Context, ceremony: HealthCeremony, options: Options) -> Self {
        let ticket = || {
            let named = [Uuid::now_v7().as_bytes(), ceremony.as_str().as_bytes()].concat();
            cx.keys.stamp(STAMPED_AS, &named, cx.now() + cx.config.challenge_ttl + AFTER_CHALLENGE)
        };
        Self { options, report: cx.config.passkey_health.then(ticket) }
    }
}

#[derive(Deserialize, utoipa::ToSchema)]
pub struct OutcomeReport {
    /// From the ceremony's options.
    report: String,
    /// `ok`, `unused`, or an error code of the SDK or the server.
    outcome: String,
    milliseconds: u32,
    /// Whether the request was conditional.
    quiet: Option<bool>,
    /// Of the passkey that answered. Only its provider is kept.
    credential_id: Option<Binary>,
}

/// What is counted apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Case {
    pub ceremony: HealthCeremony,
    pub browser: &'static str,
    pub system: &'static str,
    pub provider: &'static str,
    pub outcome: &'static str,
}

struct Waiting {
    case: Case,
    milliseconds: i64,
    credential_id: Option<Binary>,
}

/// By ticket.
#[derive(Default)]
pub struct Reports(Mutex<BTreeMap<Uuid, Waiting>>);

impl Reports {
    pub fn take(&self, cx: &Context, user_agent: &str, report: OutcomeReport) -> Result<()> {
        if !cx.config.passkey_health {
            return Err(Code::SwitchedOff.into());
        }
        let outcome =
            super::known_outcome(&report.outcome).ok_or_else(|| Error::invalid("`outcome` is not a known one."))?;
        let ticket = cx.keys.read_stamp(STAMPED_AS, &report.report, cx.now()).and_then(|named| {
            let (id, ceremony) = named.split_first_chunk()?;
            Some((Uuid::from_bytes(*id), str::from_utf8(ceremony).ok()?.parse().ok()?))
        });
        let ((id, issued_for), is_quiet) = (ticket.ok_or(Code::ChallengeExpired)?, report.quiet == Some(true));
        let ceremony = match issued_for {
            HealthCeremony::SignIn if is_quiet => HealthCeremony::Autofill,
            HealthCeremony::Registration if is_quiet => HealthCeremony::Upgrade,
            other => other,
        };
        let outcome = match outcome {
            "cancelled" if ceremony != issued_for => UNUSED,
            // A step of a sign-in that goes on.
            "totp_required" => UNUSED,
            other => other,
        };
        let [browser, system] = device::browser_and_system(user_agent).map(|name| name.unwrap_or(UNKNOWN));
        let longest = (cx.config.challenge_ttl + AFTER_CHALLENGE).as_millis() as i64;
        let waiting = Waiting {
            case: Case { ceremony, browser, system, provider: UNKNOWN, outcome },
            milliseconds: longest.min(report.milliseconds.into()),
            credential_id: report.credential_id.filter(|id| id.len() <= 1023),
        };
        let mut all = locked(&self.0);
        if all.len() < MOST_WAITING {
            all.entry(id).or_insert(waiting);
        }
        Ok(())
    }

    /// Tells `counted` of each that no node has had before. What a fault interrupts is lost.
    pub async fn store(&self, cx: &Context, counted: impl Fn(Case, i64)) -> Result<()> {
        let waiting = Vec::from_iter(std::mem::take(&mut *locked(&self.0)));
        for some in waiting.chunks(AT_ONCE) {
            let (tx, mut sums) = (cx.db.begin().await?, BTreeMap::<Case, (i64, i64)>::new());
            // Nodes would otherwise take the rows' locks in different orders.
            tx.lock("passkey health")?;
            for (id, report) in some {
                let spend = "INSERT INTO spent_tokens (id, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING";
                if tx.execute(spend, params![id, cx.now() + cx.config.challenge_ttl + HOUR]).await? == 1 {
                    let sum = sums.entry(report.with_provider(&tx, cx).await?).or_default();
                    *sum = (sum.0 + 1, sum.1 + report.milliseconds);
                }
            }
            for (Case { ceremony, browser, system, provider, outcome }, (count, milliseconds)) in &sums {
                tx.write(
                    "INSERT INTO passkey_health (day, ceremony, browser, system, provider, outcome, count, milliseconds)
                     VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT (day, ceremony, browser, system, provider, outcome)
                     DO UPDATE SET count = passkey_health.count + $7, milliseconds = passkey_health.milliseconds + $8",
                    params![cx.now().start_of_day(), ceremony, browser, system, provider, outcome, count, milliseconds],
                )?;
            }
            tx.commit().await?;
            sums.into_iter().for_each(|(case, (count, _))| counted(case, count));
        }
        Ok(())
    }
}

impl Waiting {
    async fn with_provider(&self, tx: &Tx, cx: &Context) -> Result<Case> {
        let sql = "SELECT id, user_id, aaguid, last_used_at IS NOT NULL FROM passkeys WHERE credential_id = $1";
        let found: Option<(Uuid, Uuid, Option<Uuid>, bool)> = tx.optional(sql, params![self.credential_id]).await?;
        let Some((passkey_id, user_id, aaguid, was_used)) = found else { return Ok(self.case) };
        let is_sign_in = matches!(self.case.ceremony, HealthCeremony::SignIn | HealthCeremony::Autofill);
        if is_sign_in && was_used && self.case.outcome == OK {
            prompt::note_sign_in(tx, cx, user_id, passkey_id).await?;
        }
        Ok(Case { provider: aaguid.and_then(passkeys::provider).unwrap_or(UNKNOWN), ..self.case })
    }
}
