use super::Ending;
use crate::{
    accounts,
    context::Context,
    error::Result,
    links::{Purpose, operator},
    terminal::{remark, say},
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
    let until = link.expires_at.to_minute();
    remark(format_args!("Whoever opens this link before {until} has full control of {}:", user.label()));
    say(link.url);
    Ok(Ending::Success)
}
