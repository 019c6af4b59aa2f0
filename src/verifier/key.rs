//! COSE public keys, which are stored as the authenticator sent them.

use std::sync::LazyLock;

use ciborium::Value as Cbor;
use openssl::{
    bn::BigNumContext,
    ec::{EcGroup, EcPoint},
    nid::Nid,
};
use webauthn_rs_core::proto::{
    COSEAlgorithm, COSEEC2Key, COSEKey, COSEKeyType, COSEOKPKey, COSERSAKey, ECDSACurve, EDDSACurve,
};

use super::tidy::first_cbor_item;
use crate::base::error::{Code, Error, Result};

const ES256: i64 = -7;
const EDDSA: i64 = -8;
const RS256: i64 = -257;

/// In the order offered. ES256 leads, since some authenticators write a malformed key when they choose EdDSA.
/// The library would also register ES384 and ES512 keys, but could never verify them.
pub const ALGORITHMS: [i64; 3] = [ES256, EDDSA, RS256];

/// Built from the fields, not with `COSEKey::try_from`, whose costly curve check verification repeats anyway.
pub fn library_key(mut cose: &[u8]) -> Result<COSEKey> {
    let malformed = |fault: &str| Error::invalid(format!("The public key is not a usable COSE key: {fault}."));
    let fields =
        first_cbor_item(&mut cose).and_then(|item| item.into_map().ok()).ok_or_else(|| malformed("not a map"))?;
    let field = |label: i64| fields.iter().find(|(name, _)| *name == Cbor::from(label)).map(|(_, value)| value);
    let number = |label| i64::try_from(field(label)?.as_integer()?).ok();
    let bytes = |label, lengths: std::ops::RangeInclusive<usize>| {
        let found = field(label).and_then(Cbor::as_bytes).filter(|bytes| lengths.contains(&bytes.len()));
        found.cloned().ok_or_else(|| malformed(&format!("parameter {label} is missing or has the wrong length")))
    };

    // Some authenticators write a number with its leading zeros dropped, and some with one added as a sign.
    let unsigned = |label, lengths: std::ops::RangeInclusive<usize>| {
        let digits: Vec<u8> = bytes(label, 1..=lengths.end() + 1)?.into_iter().skip_while(|byte| *byte == 0).collect();
        Some(digits)
            .filter(|digits| lengths.contains(&digits.len()))
            .ok_or_else(|| malformed(&format!("parameter {label} has the wrong length")))
    };
    let coordinate = |label| unsigned(label, 0..=32).map(|digits| [vec![0; 32 - digits.len()], digits].concat());

    let (Some(key_type), Some(algorithm)) = (number(1), number(3)) else {
        return Err(malformed("its type or algorithm is not a number"));
    };
    let (type_, key) = match (algorithm, key_type, number(-1)) {
        (ES256, 2, Some(1)) => {
            let (x, y) = (coordinate(-2)?.into(), coordinate(-3)?.into());
            (COSEAlgorithm::ES256, COSEKeyType::EC_EC2(COSEEC2Key { curve: ECDSACurve::SECP256R1, x, y }))
        }
        (EDDSA, 1, Some(6)) => {
            let x = bytes(-2, 32..=32)?.into();
            (COSEAlgorithm::EDDSA, COSEKeyType::EC_OKP(COSEOKPKey { curve: EDDSACurve::ED25519, x }))
        }
        (RS256, 3, _) => {
            let e = unsigned(-2, 3..=3)?.try_into().map_err(|_| malformed("its exponent"))?;
            (COSEAlgorithm::RS256, COSEKeyType::RSA(COSERSAKey { n: unsigned(-1, 256..=513)?.into(), e }))
        }
        _ => {
            let received = format!("algorithm {algorithm} with key type {key_type}");
            let detail = format!("Wrong key: expected ES256 on P-256, EdDSA on Ed25519 or RS256, received {received}.");
            return Err(Error::new(Code::UnsupportedAlgorithm, detail));
        }
    };
    Ok(COSEKey { type_, key })
}

/// The same key with every number at its full length, which is all that the library registers.
pub fn tidy(cose: &[u8]) -> Result<Vec<u8>> {
    let numbers = |kind: i64, algorithm: i64| [(1, Cbor::from(kind)), (3, algorithm.into())];
    let fields = match library_key(cose)?.key {
        COSEKeyType::EC_EC2(key) => {
            [&numbers(2, ES256)[..], &[(-1, 1.into()), (-2, key.x.as_slice().into()), (-3, key.y.as_slice().into())]]
                .concat()
        }
        COSEKeyType::RSA(key) => {
            [&numbers(3, RS256)[..], &[(-1, key.n.as_slice().into()), (-2, key.e.as_slice().into())]].concat()
        }
        COSEKeyType::EC_OKP(_) => return Ok(cose.to_vec()),
    };
    let (map, mut bytes) =
        (Cbor::Map(fields.into_iter().map(|(label, value)| (label.into(), value)).collect()), Vec::new());
    ciborium::into_writer(&map, &mut bytes).map(|()| bytes).map_err(Error::internal)
}

/// Refuses a key that could never verify a signature. Cheap enough for an import of millions.
pub fn check_public_key(cose: &[u8]) -> Result<()> {
    static P256: LazyLock<Option<EcGroup>> = LazyLock::new(|| EcGroup::from_curve_name(Nid::X9_62_PRIME256V1).ok());
    let COSEKeyType::EC_EC2(key) = library_key(cose)?.key else { return Ok(()) };
    let group = P256.as_ref().ok_or_else(|| Error::internal("OpenSSL has no P-256"))?;
    let point = [&[4], key.x.as_slice(), key.y.as_slice()].concat();
    let mut scratch = BigNumContext::new().map_err(Error::internal)?;
    let on_curve = EcPoint::from_bytes(group, &point, &mut scratch);
    on_curve.map(drop).map_err(|_| Error::invalid("The public key is not a point on P-256."))
}
