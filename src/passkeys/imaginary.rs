//! Credentials for addresses and user names that have none, so that sign-in options do not tell who has an account.
//!
//! They are stable for an address, and each ends in a tag by which the server knows it again without being told
//! the address.

use super::options::Descriptor;
use crate::base::keys::{self, Keys};

const TAG_BYTES: usize = 8;

/// Id lengths and transports that common authenticators give, repeated by how common they are.
const SHAPES: [(usize, &[&str]); 8] = [
    (20, &["hybrid", "internal"]),
    (20, &["hybrid", "internal"]),
    (16, &["hybrid", "internal"]),
    (16, &["hybrid", "internal"]),
    (32, &["internal", "hybrid"]),
    (32, &["internal"]),
    (48, &["nfc", "usb"]),
    (64, &["usb"]),
];
const COUNTS: [usize; 8] = [1, 1, 1, 1, 1, 2, 2, 3];

/// A COSE key to check an imaginary credential's signature against, so that it takes as long as a real one.
/// It is the base point of P-256, and the result is thrown away.
pub const DECOY_KEY: &[u8] = b"\xa5\x01\x02\x03\x26\x20\x01\
    \x21\x58\x20\x6b\x17\xd1\xf2\xe1\x2c\x42\x47\xf8\xbc\xe6\xe5\x63\xa4\x40\xf2\
    \x77\x03\x7d\x81\x2d\xeb\x33\xa0\xf4\xa1\x39\x45\xd8\x98\xc2\x96\
    \x22\x58\x20\x4f\xe3\x42\xe2\xfe\x1a\x7f\x9b\x8e\xe7\xeb\x4a\x7c\x0f\x9e\x16\
    \x2b\xce\x33\x57\x6b\x31\x5e\xce\xcb\xb6\x40\x68\x37\xbf\x51\xf5";

pub fn credentials(keys: &Keys, name: &str) -> Vec<Descriptor> {
    let [count, shapes @ ..] = keys.lasting_hash("imaginary shapes", name);
    let shapes = shapes.into_iter().take(COUNTS[usize::from(count) % COUNTS.len()]).enumerate();
    let credential = |(number, shape): (usize, u8)| {
        let (length, transports) = SHAPES[usize::from(shape) % SHAPES.len()];
        let filler = (0..2).flat_map(|part| keys.lasting_hash("imaginary id", format!("{number}/{part}/{name}")));
        let mut id: Vec<u8> = filler.take(length - TAG_BYTES).collect();
        id.extend(tag(keys, &id));
        Descriptor::new(id, transports.iter().map(|&name| name.to_owned()).collect())
    };
    shapes.map(credential).collect()
}

pub fn recognises(keys: &Keys, id: &[u8]) -> bool {
    id.split_last_chunk::<TAG_BYTES>().is_some_and(|(body, given)| keys::equal(given, &tag(keys, body)))
}

fn tag(keys: &Keys, body: &[u8]) -> Vec<u8> {
    keys.lasting_hash("imaginary tag", body)[..TAG_BYTES].to_vec()
}

#[cfg(test)]
mod tests {
    /// With an unusable key the check would end early, and its speed would give the credential away.
    #[test]
    fn the_decoy_is_a_usable_key() {
        crate::verifier::check_public_key(super::DECOY_KEY).unwrap();
    }
}
