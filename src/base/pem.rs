//! Files of certificates.

use std::path::Path;

use openssl::x509::X509;

/// Every one in the file, each as PEM. The error is the mend.
pub fn certificates(path: &Path) -> Result<Vec<Vec<u8>>, String> {
    let pem = std::fs::read(path).map_err(|error| format!("give a file that can be read ({error})"))?;
    let all =
        X509::stack_from_pem(&pem).and_then(|all| all.iter().map(|one| one.to_pem()).collect::<Result<Vec<_>, _>>());
    all.ok().filter(|all| !all.is_empty()).ok_or("give a file of one or more PEM certificates".into())
}
