use super::Ending;
use crate::{
    accounts,
    base::{
        error::Result,
        terminal::{remark, say},
    },
    context::Context,
    links::{Purpose, email, operator},
    trust::Address,
};

#[derive(clap::Args)]
pub struct Args {
    /// The account's address, id or external id
    #[arg(value_name = "EMAIL")]
    account: String,
}

pub async fn run(cx: &Context, args: Args) -> Result<Ending> {
    let tx = cx.db.begin().await?;
    let user = accounts::by_any_name(&tx, &args.account).await?;
    let link = operator::issue(&tx, cx, &user, Purpose::Recover, operator::LINK_LIFE, false).await?;
    tx.commit().await?;
    if user.email.is_some() && email::whose_address(&cx.db, &user).await? == Address::Doubtful {
        remark(
            "warning: this account's holder has not proved its address. Check that the person asking is that holder.",
        );
    }
    let until = link.expires_at.to_minute();
    remark(format_args!("Whoever opens this link before {until} has full control of {}:", user.label()));
    say(link.url);
    Ok(Ending::Success)
}
