use super::{Ending, say_json};
use crate::{
    accounts::stage::Stage,
    adoption::{
        census,
        rollout::{self, Retirement, percent},
        status::{self, MigrationStatus},
    },
    base::{error::Result, terminal::say},
    context::Context,
};

const DAYS_PRINTED: usize = 14;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show adoption and the advised next step
    Status {
        #[arg(long)]
        json: bool,
    },
    /// Change the stage, on every node at once
    Stage {
        /// opt-in, promote, autofill-first, passkey-signup or phase-out
        name: Stage,
    },
    /// End password sign-in, keeping the hashes
    RetirePasswords {
        /// Even where adoption is not above the threshold
        #[arg(long)]
        force: bool,
        /// Only say who would be affected
        #[arg(long)]
        dry_run: bool,
    },
    /// Bring password sign-in back
    RestorePasswords,
}

pub async fn run(cx: &Context, command: Command) -> Result<Ending> {
    match command {
        Command::Status { json } => {
            let status = status::report(cx, (cx.now(), census::take(cx).await?)).await?;
            if json { say_json(&status)? } else { print_status(&status) }
        }
        Command::Stage { name } => {
            rollout::set_stage(cx, name).await?;
            say(format_args!("The stage is {name}."));
        }
        Command::RetirePasswords { force, dry_run } => {
            let retirement = Retirement::of(cx, &census::take(cx).await?);
            say(format_args!("Adoption is {}. Without passwords:", percent(retirement.adoption)));
            if let count @ 1.. = retirement.left_with_provider {
                say(format_args!("{count:>10} would be left with an outside provider"));
            }
            say(format_args!("{:>10} would be left with email only", retirement.left_with_email_only));
            say(format_args!("{:>10} would be left with no way in", retirement.left_with_no_way_in));
            if let count @ 1.. = retirement.with_only_untried_passkeys {
                say(format_args!("{count:>10} of all these have an imported passkey that has not yet signed in here"));
            }
            if dry_run && !retirement.allowed {
                say(format_args!("That is not above {}, so it needs --force.", percent(retirement.threshold)));
            }
            if !dry_run {
                rollout::retire_passwords(cx, retirement, force).await?;
                say("Password sign-in has ended. `keyturn migration restore-passwords` brings it back.");
            }
        }
        Command::RestorePasswords => {
            rollout::restore_passwords(cx).await?;
            say("Passwords work again.");
        }
    }
    Ok(Ending::Success)
}

fn print_status(status: &MigrationStatus) {
    let MigrationStatus { rollout, census, prompts, next_step, .. } = status;
    let line = |label: &str, value: String| say(format_args!("{label:<22}{value}"));
    let part = |share, part, whole| format!("{} ({part} of {whole})", percent(share));
    line("Stage", format!("{}{}", rollout.stage, if rollout.passwords_retired { ", passwords retired" } else { "" }));
    line("Have a passkey", part(status.adoption, census.accounts_with_passkey, census.accounts));
    line(
        "  active in 30 days",
        part(status.active_adoption, census.active_accounts_with_passkey, census.active_accounts),
    );
    line("  one, device-bound", census.accounts_with_only_a_device_bound_passkey.to_string());
    if census.untried_passkeys > 0 {
        line("Imported passkeys", format!("{} have not yet signed in here", census.untried_passkeys));
    }
    if census.accounts_with_identity > 0 {
        let (all, without) = (census.accounts_with_identity, census.identity_and_no_passkey);
        line("Use a provider", format!("{all}, of whom {without} have no passkey"));
    }
    line("Have only a password", census.password_only.to_string());
    line(
        "Prompts in 90 days",
        format!("{} shown, {} accepted, {} dismissed", prompts.shown, prompts.accepted, prompts.dismissed),
    );
    let days: Vec<_> = status.days.iter().filter(|day| !day.sign_ins.is_empty()).collect();
    for day in days.iter().skip(days.len().saturating_sub(DAYS_PRINTED)) {
        let methods: Vec<_> = day.sign_ins.iter().map(|(method, count)| format!("{count} {method}")).collect();
        line(&format!("Sign-ins {}", day.day), methods.join(", "));
    }
    line("Next step", format!("{}: {}", next_step.action, next_step.reason));
}
