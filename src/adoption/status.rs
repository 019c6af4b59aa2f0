//! Where the migration stands, and what to do next.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::{
    census::{self, Census, share},
    rollout::{Retirement, percent},
};
use crate::{
    accounts::stage::{Rollout, Stage},
    audit::counts,
    base::{
        clock::{DAY, Time},
        error::Result,
    },
    context::Context,
};

const DAYS_SHOWN: u32 = 90;

#[derive(Serialize, ToSchema)]
pub struct MigrationStatus {
    #[serde(flatten)]
    pub rollout: Rollout,
    #[serde(flatten)]
    pub census: Census,
    /// When the accounts were counted.
    measured_at: Time,
    /// The share of enabled accounts that have a passkey, from 0 to 1.
    pub adoption: f64,
    /// The same among those active in 30 days.
    pub active_adoption: f64,
    /// The last 90 days on which something was counted, oldest first.
    pub days: Vec<Day>,
    /// Over those days.
    pub prompts: Prompts,
    pub retirement: Retirement,
    pub next_step: Advice,
}

#[derive(Default, Serialize, ToSchema)]
pub struct Day {
    /// In UTC.
    pub day: String,
    /// By method.
    pub sign_ins: BTreeMap<String, i64>,
    adoption: Option<f64>,
}

#[derive(Default, Serialize, ToSchema)]
pub struct Prompts {
    pub shown: i64,
    pub accepted: i64,
    pub dismissed: i64,
}

#[derive(Serialize, ToSchema)]
pub struct Advice {
    /// A stage to move to, `retire-passwords`, `wait` or `none`.
    pub action: &'static str,
    pub reason: String,
}

pub async fn report(cx: &Context, (measured_at, census): (Time, Census)) -> Result<MigrationStatus> {
    let first_day = cx.now().start_of_day() - DAY * (DAYS_SHOWN - 1);
    let (mut days, mut prompts) = (BTreeMap::<Time, Day>::new(), Prompts::default());
    for (day, name, count) in counts::since(&cx.db, first_day).await? {
        match name.split_once('.') {
            Some(("sign_in", method)) => drop(days.entry(day).or_default().sign_ins.insert(method.into(), count)),
            Some(("prompt", "shown")) => prompts.shown += count,
            Some(("prompt", "accepted")) => prompts.accepted += count,
            Some(("prompt", "dismissed")) => prompts.dismissed += count,
            _ => {}
        }
    }
    for (day, census) in census::history(cx, first_day).await?.into_iter().chain([(measured_at.start_of_day(), census)])
    {
        days.entry(day).or_default().adoption = Some(census.adoption());
    }
    let (rollout, retirement) = (Rollout::load(&cx.db).await?, Retirement::of(cx, &census));
    Ok(MigrationStatus {
        rollout,
        census,
        measured_at,
        adoption: census.adoption(),
        active_adoption: share(census.active_accounts_with_passkey, census.active_accounts),
        days: days.into_iter().map(|(day, figures)| Day { day: day.to_date(), ..figures }).collect(),
        prompts,
        retirement,
        next_step: advise(rollout, &census, retirement),
    })
}

fn advise(rollout: Rollout, census: &Census, retirement: Retirement) -> Advice {
    let advice = |action, reason: &str| Advice { action, reason: reason.to_owned() };
    if rollout.passwords_retired {
        return advice("none", "Passwords are retired.");
    }
    if rollout.stage == Stage::PhaseOut && census.accounts_with_password == 0 {
        return advice("none", "No account has a password, and none can be set.");
    }
    // A stage changes the pages, so it is judged by the people who see them.
    let active = share(census.active_accounts_with_passkey, census.active_accounts);
    let (next, needed, gain) = match rollout.stage {
        Stage::OptIn if census.accounts_with_passkey == 0 => {
            return advice("wait", "No account has a passkey yet. Try one on your own before you offer them.");
        }
        Stage::OptIn => {
            return advice(Stage::Promote.as_str(), "Passkeys work here, and few people will add one unasked.");
        }
        Stage::Promote => (Stage::AutofillFirst, 0.25, "enough for the passkey to lead the sign-in page"),
        Stage::AutofillFirst => (Stage::PasskeySignup, 0.4, "enough to start new accounts with one"),
        Stage::PasskeySignup => (Stage::PhaseOut, 0.6, "enough to stop taking new passwords"),
        Stage::PhaseOut => return advise_on_retiring(retirement),
    };
    let figure = format!("{} of active accounts have a passkey", percent(active));
    match active >= needed {
        true => advice(next.as_str(), &format!("{figure}, {gain}.")),
        false => advice("wait", &format!("{figure}. Move to {next} at {}.", percent(needed))),
    }
}

fn advise_on_retiring(retirement: Retirement) -> Advice {
    let (adoption, threshold) = (percent(retirement.adoption), percent(retirement.threshold));
    let (action, rest) = match retirement.left_with_no_way_in {
        _ if !retirement.allowed => ("wait", format!("Passwords can be retired above {threshold}.")),
        0 => ("retire-passwords", format!("That is above {threshold}, and nobody would be locked out.")),
        count => {
            ("wait", format!("That is above {threshold}, but {count} would have no way in. Send them links first."))
        }
    };
    Advice { action, reason: format!("{adoption} of accounts have a passkey. {rest}") }
}
