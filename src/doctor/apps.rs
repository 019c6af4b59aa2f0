//! Apps that are set up in a way that weakens them.

use super::Report;
use crate::{base::error::Result, context::Context, oidc::clients};

pub async fn check(report: &mut Report, cx: &Context) -> Result<()> {
    for warning in clients::list(&cx.db, None, u32::MAX).await?.iter().filter_map(|client| client.warning()) {
        report.warning("apps", warning, "Serve it over https, and switch `allow_http` off.");
    }
    Ok(())
}
