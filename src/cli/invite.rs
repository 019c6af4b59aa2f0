use super::Ending;
use crate::{
    accounts::{self, Changes, NewAccount},
    context::Context,
    error::{Code, Error, Result},
    links::{Purpose, operator},
    mail::Email,
    terminal::{remark, say},
};

#[derive(clap::Args)]
pub struct Args {
    email: String,
    /// Make the account an administrator, with high protection
    #[arg(long)]
    admin: bool,
    /// Also have the running server mail the link
    #[arg(long)]
    mail: bool,
}

pub async fn run(cx: &Context, args: Args) -> Result<Ending> {
    let email =
        Email::parse(&args.email).map_err(|_| Error::invalid(format!("{:?} is not an email address.", args.email)))?;
    let mut known = accounts::by_email(&cx.db, &email).await?;
    if let Some(user) = known.as_ref().filter(|user| args.admin && !user.admin) {
        known = Some(accounts::update(cx, user.id, Changes { admin: Some(true), ..Changes::default() }, None).await?);
        remark(format_args!("{} is now an administrator.", email.address));
    }
    if let Some(user) = &known
        && operator::has_passkey(&cx.db, user.id).await?
    {
        let detail = format!("{0} already has a passkey. If it is lost, use `keyturn recover {0}`.", email.address);
        return if args.admin { Ok(Ending::Success) } else { Err(Error::new(Code::Conflict, detail)) };
    }

    let tx = cx.db.begin().await?;
    let account = NewAccount { email: Some(email.address), admin: Some(args.admin), ..NewAccount::default() };
    let user = match known {
        Some(user) => user,
        None => accounts::create(&tx, cx, account.validate(cx)?).await?,
    };
    let link = operator::issue(&tx, cx, &user, Purpose::Enrol, operator::INVITATION_LIFE, args.mail).await?;
    tx.commit().await?;
    remark(format_args!("This link lets {} in, once, until {}:", user.label(), link.expires_at.to_minute()));
    say(link.url);
    Ok(Ending::Success)
}
