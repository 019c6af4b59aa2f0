//! The `ssl` options of the database's address.

use std::path::{Path, PathBuf};

use native_tls::{Certificate, Identity, TlsConnector};
use openssl::pkey::PKey;
use tokio_postgres::config::SslMode;

use super::BoxError;
use crate::base::pem;

/// Only the `verify-` modes, or a given root, check the certificate.
pub fn settings<'a>(option: impl Fn(&str) -> Option<&'a str>) -> Result<(SslMode, TlsConnector), BoxError> {
    let root = option("sslrootcert");
    let mode = option("sslmode").unwrap_or(if root == Some("system") { "verify-full" } else { "prefer" });
    // Anyone can get a certificate from the system's roots for a name of their own, so there the name must be checked.
    let root = match (root, mode) {
        (Some("system") | None, "verify-full") => None,
        (Some("system"), _) => return Err("sslrootcert=system needs sslmode=verify-full".into()),
        (None, "verify-ca") => {
            Some(usual_root().ok_or("sslmode=verify-ca needs sslrootcert=FILE; or use verify-full")?)
        }
        (file, _) => file.map(PathBuf::from),
    };

    let mut tls = TlsConnector::builder();
    tls.danger_accept_invalid_certs(root.is_none() && mode != "verify-full");
    tls.danger_accept_invalid_hostnames(mode != "verify-full").disable_built_in_roots(root.is_some());
    for certificate in root.map_or(Ok(Vec::new()), |file| certificates("sslrootcert", &file))? {
        tls.add_root_certificate(Certificate::from_pem(&certificate)?);
    }
    match (option("sslcert"), option("sslkey")) {
        (Some(chain), Some(key)) => {
            let key = private_key(key, option("sslpassword")).map_err(|error| format!("sslkey={key}: {error}"))?;
            tls.identity(Identity::from_pkcs8(&certificates("sslcert", Path::new(chain))?.concat(), &key)?);
        }
        (None, None) => {}
        _ => return Err("sslcert and sslkey go together".into()),
    }
    let mode = match mode {
        "disable" => SslMode::Disable,
        "allow" | "prefer" => SslMode::Prefer,
        "require" | "verify-ca" | "verify-full" => SslMode::Require,
        other => return Err(format!("unknown sslmode `{other}`").into()),
    };
    Ok((mode, tls.build()?))
}

fn usual_root() -> Option<PathBuf> {
    Some(Path::new(&std::env::var_os("HOME")?).join(".postgresql/root.crt")).filter(|file| file.exists())
}

fn certificates(option: &str, file: &Path) -> Result<Vec<Vec<u8>>, String> {
    pem::certificates(file).map_err(|mend| format!("{option}={}: {mend}", file.display()))
}

/// As PKCS #8, from whichever form the file has.
fn private_key(file: &str, password: Option<&str>) -> Result<Vec<u8>, BoxError> {
    let (bytes, password) = (std::fs::read(file)?, password.unwrap_or_default().as_bytes());
    // Unlike the plainer call, this never asks the terminal for a password.
    let give_password = |room: &mut [u8]| Ok(room.iter_mut().zip(password).map(|(to, from)| *to = *from).count());
    let key =
        PKey::private_key_from_pem_callback(&bytes, give_password).or_else(|_| PKey::private_key_from_der(&bytes));
    Ok(key.map_err(|_| "it is not a private key, or sslpassword is wrong")?.private_key_to_pem_pkcs8()?)
}
