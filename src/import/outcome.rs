//! What became of each row: said, counted, and written to the report.

use std::{collections::BTreeMap, io::Write};

use super::record::{Place, Who};
use crate::{
    accounts::User,
    base::{
        csv,
        error::{Code, Result},
    },
    context::Context,
    trust::{Address, Protection},
};

const MOST_PROVIDERS_NAMED: usize = 50;

macro_rules! totals {
    ($($(#[$meta:meta])* $name:ident,)*) => {
        #[derive(Clone, Copy, Default)]
        pub struct Totals { $($(#[$meta])* pub $name: u64,)* }

        impl std::ops::AddAssign for Totals {
            fn add_assign(&mut self, more: Self) {
                $(self.$name += more.$name;)*
            }
        }
    };
}

totals! {
    accounts,
    /// New accounts whose address is not known to be theirs.
    unverified,
    disabled,
    without_address,
    passwords,
    passkeys,
    identities,
    second_factors,
    already_there,
    updated,
    /// Accounts that were deleted, or changed their address, after an earlier import.
    removed_since,
    skipped,
    /// Things that were left out of accounts that loaded.
    losses,
    bad_rows,
    /// The enabled accounts among the rows, new or not, and how many of them have each way in.
    people,
    by_passkey,
    by_password,
    by_provider,
    by_email,
    asked_for_a_code,
    no_way_in,
}

/// Of one row.
#[derive(Default)]
pub struct Outcome {
    pub totals: Totals,
    /// Each with its place, if that is not the row's.
    pub remarks: Vec<(Option<Place>, String)>,
    /// Why the person cannot sign in.
    pub shut_out: Option<ShutOut>,
    /// The remarks that are faults, by their number.
    pub faults: Vec<usize>,
    /// Of each new identity whose provider is not set up.
    pub missing_providers: Vec<String>,
}

/// What an account has beside its own row.
#[derive(Clone, Copy)]
pub struct Holds {
    pub passkey: bool,
    pub identity: bool,
    /// At a provider that is set up.
    pub usable_identity: bool,
}

pub enum ShutOut {
    NoWayIn(&'static str),
    NotImported,
}

impl Outcome {
    pub fn bad(cause: String) -> Self {
        let mut outcome = Self { shut_out: Some(ShutOut::NotImported), ..Self::default() };
        outcome.fault(None, cause);
        outcome
    }

    pub fn skipped(why: &str) -> Self {
        let totals = Totals { skipped: 1, ..Totals::default() };
        Self { totals, remarks: vec![(None, format!("skipped: {why}"))], ..Self::default() }
    }

    pub fn fault(&mut self, place: Option<Place>, cause: String) {
        self.totals.bad_rows += 1;
        self.faults.push(self.remarks.len());
        self.remarks.push((place, cause));
    }

    pub fn loss(&mut self, what: String) {
        self.totals.losses += 1;
        self.remarks.push((None, what));
    }

    /// For the account as the import leaves it.
    pub fn count_ways_in(&mut self, cx: &Context, user: &User, holds: Holds, passwords_retired: bool) {
        if user.disabled {
            return;
        }
        let password = user.may_use_password() && user.has_login() && !passwords_retired;
        let is_standard = user.protection == Protection::Standard;
        let has_mailbox =
            user.email.is_some() && user.whose_address(holds.passkey || holds.identity) != Address::Doubtful;
        let email = is_standard && has_mailbox && cx.config.mail.sign_in.allows(password);
        let provider = is_standard && holds.usable_identity;
        let why = match () {
            () if holds.passkey || password || email || provider => None,
            () if !is_standard => Some("it has high protection and no passkey"),
            () if holds.identity => Some("it signs in only through a provider that is not set up here"),
            () if !user.has_login() => Some("it has no passkey, and neither an address nor a user name"),
            () if has_mailbox => Some("it has no passkey or working password, and this server has no sign-in by email"),
            () if user.email.is_some() => {
                Some("it has no passkey or working password, and its address is not verified")
            }
            () => Some("it has no passkey, working password or address"),
        };
        self.shut_out = why.map(ShutOut::NoWayIn);
        self.totals += Totals {
            people: 1,
            by_passkey: holds.passkey.into(),
            by_provider: provider.into(),
            by_password: password.into(),
            by_email: email.into(),
            asked_for_a_code: (user.has_totp && (password || email || provider)).into(),
            no_way_in: why.is_some().into(),
            ..Totals::default()
        };
    }
}

pub struct Tally<'a> {
    pub totals: Totals,
    /// How many identities wait for each provider that is not set up.
    pub missing_providers: BTreeMap<String, u64>,
    say: &'a dyn Fn(String),
    report: Option<&'a mut dyn Write>,
}

impl Tally<'static> {
    pub const HEADING: &'static str = "external_id,email,username,status,reason,place\r\n";
}

impl<'a> Tally<'a> {
    pub fn new(say: &'a dyn Fn(String), report: Option<&'a mut dyn Write>) -> Result<Self> {
        let mut tally = Self { totals: Totals::default(), missing_providers: BTreeMap::new(), say, report };
        tally.write(Tally::HEADING).map(|()| tally)
    }

    fn write(&mut self, line: &str) -> Result<()> {
        let written = self.report.as_mut().map_or(Ok(()), |report| report.write_all(line.as_bytes()));
        written.map_err(|error| Code::Unavailable.because(format!("Cannot write the report: {error}")))
    }

    pub fn add(&mut self, place: &Place, who: impl Fn() -> Who, outcome: Outcome) -> Result<()> {
        self.totals += outcome.totals;
        for provider in &outcome.missing_providers {
            if self.missing_providers.len() < MOST_PROVIDERS_NAMED || self.missing_providers.contains_key(provider) {
                *self.missing_providers.entry(provider.clone()).or_default() += 1;
            }
        }
        let (mut listed, is_imported) = (Vec::new(), !matches!(outcome.shut_out, Some(ShutOut::NotImported)));
        for (number, (own_place, remark)) in outcome.remarks.iter().enumerate() {
            let (who, place) =
                (Some(who().to_string()).filter(|who| !who.is_empty()), own_place.as_ref().unwrap_or(place));
            (self.say)(format!("{place}: {remark}{}", who.map(|who| format!(" [{who}]")).unwrap_or_default()));
            if outcome.faults.contains(&number) {
                listed.push((if is_imported || number > 0 { "bad part" } else { "bad row" }, remark.as_str(), place));
            }
        }
        if let Some(ShutOut::NoWayIn(reason)) = outcome.shut_out {
            listed.push(("no way in", reason, place));
        }
        listed.into_iter().try_for_each(|(status, reason, place)| {
            let Who { external_id, email, username } = who();
            let names = [external_id, email, username].map(Option::unwrap_or_default);
            self.write(&csv::line(names.into_iter().chain([status.into(), reason.into(), place.to_string()])))
        })
    }
}
