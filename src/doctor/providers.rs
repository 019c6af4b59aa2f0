//! Whether each outside provider answers, and knows this server.

use super::Report;
use crate::{
    base::error::Result,
    context::Context,
    db::params,
    providers::{self, ProviderKind, exchange},
};

pub async fn check(report: &mut Report, cx: &Context, offline: bool) -> Result<()> {
    for provider in providers::all(&cx.db).await? {
        let (id, callback) = (&provider.id, provider.link(cx, "callback"));
        if provider.kind == ProviderKind::Apple && cx.config.site.localhost {
            report.warning("providers", "Apple sends nobody back to localhost.", "Try it at a public https address.");
        }
        if offline {
            continue;
        }
        let mend =
            format!("Check its issuer, client id and secret, and mend them with `keyturn provider update {id}`.");
        match exchange::probe(cx, &provider).await {
            Ok(None) => {
                report.ok("providers", format!("{id} answers, and takes our secret. Its callback is {callback}."))
            }
            Ok(Some(refusal)) => report.warning("providers", format!("{id} may not know our secret: {refusal}."), mend),
            Err(error) => report.problem("providers", error, mend),
        }
    }
    let sql = "SELECT provider, count(*) FROM outside_identities WHERE provider NOT IN (SELECT id FROM providers)
               GROUP BY provider ORDER BY provider LIMIT 20";
    for (id, count) in cx.db.scan::<(String, i64)>(sql, params![]).await? {
        let message = format!("{count} imported identities are at the provider {id}, which is not set up.");
        report.warning("providers", message, format!("Add it with `keyturn provider add {id}`."));
    }
    Ok(())
}
