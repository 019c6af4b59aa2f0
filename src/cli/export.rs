use std::io::{BufWriter, stdout};

use super::Ending;
use crate::{
    base::{error::Result, terminal::remark},
    context::Context,
    import::export,
};

pub async fn run(cx: &Context) -> Result<Ending> {
    let count = export::write(cx, &mut BufWriter::new(stdout())).await?;
    remark(format_args!("Accounts exported: {count}. The file holds password hashes, so keep it private."));
    remark(format_args!("Not carried: {}.", export::NOT_CARRIED));
    Ok(Ending::Success)
}
