//! Reads the database's URL.

use tokio_postgres::config::SslMode;

use super::BoxError;

/// Reads `sslmode` and `sslrootcert` as libpq does: only the `verify-` modes, or a given root, check the certificate.
pub fn connection_settings(url: &str) -> Result<(tokio_postgres::Config, native_tls::TlsConnector), BoxError> {
    let (address, query) = url.split_once('?').unwrap_or((url, ""));
    let option = |name| url::form_urlencoded::parse(query.as_bytes()).find(|(key, _)| key == name).map(|pair| pair.1);
    let (mode, root) = (option("sslmode").unwrap_or("prefer".into()), option("sslrootcert"));
    let others = query.split('&').filter(|pair| !pair.starts_with("sslmode=") && !pair.starts_with("sslrootcert="));
    let mut config: tokio_postgres::Config = format!("{address}?{}", others.collect::<Vec<_>>().join("&")).parse()?;
    config.ssl_mode(match &*mode {
        "disable" => SslMode::Disable,
        "allow" | "prefer" => SslMode::Prefer,
        "require" | "verify-ca" | "verify-full" => SslMode::Require,
        other => return Err(format!("unknown sslmode `{other}`").into()),
    });

    let mut tls = native_tls::TlsConnector::builder();
    let verify = mode.starts_with("verify-") || root.is_some();
    tls.danger_accept_invalid_certs(!verify).danger_accept_invalid_hostnames(mode != "verify-full");
    if let Some(path) = root.filter(|path| path != "system") {
        tls.disable_built_in_roots(true);
        for certificate in native_tls::Certificate::stack_from_pem(&std::fs::read(&*path)?)? {
            tls.add_root_certificate(certificate);
        }
    }
    Ok((config, tls.build()?))
}
