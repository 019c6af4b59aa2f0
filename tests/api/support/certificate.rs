use openssl::{
    asn1::Asn1Time,
    hash::MessageDigest,
    pkey::{PKey, Private},
    x509::{
        X509, X509NameBuilder,
        extension::{BasicConstraints, SubjectAlternativeName},
    },
};

pub enum Usage {
    Localhost,
    Root,
    Attestation,
}

/// Good for a day, and self-signed where there is no issuer.
pub fn certificate(key: &PKey<Private>, usage: Usage, issuer: Option<(&X509, &PKey<Private>)>) -> X509 {
    let (mut name, mut builder) = (X509NameBuilder::new().unwrap(), X509::builder().unwrap());
    let (common_name, extension) = match usage {
        Usage::Localhost => {
            ("localhost", SubjectAlternativeName::new().dns("localhost").build(&builder.x509v3_context(None, None)))
        }
        Usage::Root => ("Root", BasicConstraints::new().ca().build()),
        Usage::Attestation => ("Key", BasicConstraints::new().build()),
    };
    // An issuer is found by its name, so no two may share one.
    let maker = uuid::Uuid::now_v7().to_string();
    for (field, value) in [("C", "AA"), ("O", &maker), ("OU", "Authenticator Attestation"), ("CN", common_name)] {
        name.append_entry_by_text(field, value).unwrap();
    }
    let name = name.build();
    builder.set_version(2).unwrap();
    builder.set_subject_name(&name).unwrap();
    builder.set_issuer_name(issuer.map_or(&name, |(root, _)| root.subject_name())).unwrap();
    builder.set_pubkey(key).unwrap();
    builder.set_not_before(&Asn1Time::from_unix(0).unwrap()).unwrap();
    builder.set_not_after(&Asn1Time::days_from_now(1).unwrap()).unwrap();
    builder.append_extension(extension.unwrap()).unwrap();
    builder.sign(issuer.map_or(key, |(_, key)| key), MessageDigest::sha256()).unwrap();
    builder.build()
}
