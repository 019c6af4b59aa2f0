use super::Ending;
use crate::{
    base::{
        error::{Code, Error, Result},
        terminal::{remark, say},
    },
    context::Context,
    links::invitation::{self, Invited},
    passkeys,
};

#[derive(clap::Args)]
pub struct Args {
    /// An address, or the id of an account that exists
    #[arg(value_name = "EMAIL")]
    account: String,
    /// Make the account an administrator, with high protection
    #[arg(long)]
    admin: bool,
    /// Also have the running server mail the link
    #[arg(long)]
    mail: bool,
}

pub async fn run(cx: &Context, args: Args) -> Result<Ending> {
    let Invited { user, promoted, link } = invitation::invite(cx, &args.account, args.admin, args.mail).await?;
    let name = user.label();
    if promoted {
        remark(format_args!("{name} is now an administrator."));
    }
    match link {
        Some(link) => {
            remark(format_args!("This link lets {name} in, once, until {}:", link.expires_at.to_minute()));
            say(link.url);
        }
        None if !args.admin => {
            let detail = format!("{name} already has a passkey. If it is lost, use `keyturn recover {name}`.");
            return Err(Error::new(Code::Conflict, detail));
        }
        None if !passkeys::has_trusted(&cx.db, cx, user.id).await? => {
            remark(format_args!("They have no trusted passkey, so give them a link: `keyturn recover {}`.", user.id));
        }
        None => {}
    }
    Ok(Ending::Success)
}
