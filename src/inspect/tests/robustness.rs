use proptest::{prelude::*, sample::Index, test_runner::RngSeed};

use super::{samples::*, *};
use crate::base::encoding::base64url;

fn assert_survives(input: &[u8], hints: &Hints) {
    let shown = inspect(input, hints).to_string();
    assert!(shown.chars().all(|c| c == '\n' || !c.is_control()));
    assert!(shown.len() < 16 * LARGEST_INPUT);
}

#[test]
fn extreme_inputs_are_bounded() {
    assert_finds(&look(vec![b'a'; LARGEST_INPUT + 1]), "too_large", "262145");
    assert_finds(&look(format!("[{}-1]", "-1,".repeat(9000))), "shortened", "too large");
    assert_finds(&look(format!("{}{}", "[".repeat(100), "]".repeat(100))), "shortened", "too deep");
    for byte in [b'[', b'"', b'A', 0x1b, 0x5b, 0x81, 0x9b, 0x9f, 0xa1, 0xbb, 0xc6] {
        assert_survives(&vec![byte; LARGEST_INPUT], &NO_HINTS);
    }
    assert_survives(&[vec![0xa1; 30], vec![0x60; 31]].concat(), &NO_HINTS);
}

#[test]
fn long_lists_are_cut_at_their_stated_limits() {
    let chain = look(attestation(&attested(0x41, &ID), &vec![certificate(); 17]));
    assert_eq!(chain.decoded["attestation"]["certificates"].as_array().unwrap().len(), 16);

    let ((signed, own), (_, other)) = (token("ES256", &json!({})), token("ES256", &json!({})));
    for (before, verdict) in [(31, true), (32, false)] {
        let jwks = json!({ "keys": ([vec![&other["keys"][0]; before], vec![&own["keys"][0]]].concat()) });
        let found = inspect(signed.as_bytes(), &Hints { jwks: Some(&jwks), ..NO_HINTS });
        assert_eq!(found.decoded["signature"] == "valid", verdict);
    }

    let shown_whole = |length| encodings::brief(&vec![0xff; length]).get("base64url").is_some();
    assert_eq!((shown_whole(1024), shown_whole(1025)), (true, false));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_bytes_are_survived(bytes in prop::collection::vec(any::<u8>(), 0..200)) {
        assert_survives(&bytes, &NO_HINTS);
    }

    #[test]
    fn any_text_is_survived(text in any::<String>()) {
        assert_survives(text.as_bytes(), &Hints { rp_id: Some(&text), origin: Some(&text), ..NO_HINTS });
    }

    #[test]
    fn a_random_challenge_is_only_an_encoding(bytes in any::<[u8; 32]>()) {
        prop_assert_eq!(look(base64url(bytes)).kind, Kind::Base64url);
        prop_assert_eq!(look(hex::encode(bytes)).kind, Kind::Hex);
    }

    #[test]
    fn spoiled_values_are_survived(edits in prop::collection::vec(any::<(Index, u8)>(), 1..4), end in any::<Index>()) {
        let data = attested(0x45, &ID);
        let (token, jwks) = token("ES256", &json!({ "exp": NOW }));
        let texts = [registration(&data).to_string(), creation_options().to_string(), token];
        for mut bytes in texts.map(String::into_bytes).into_iter().chain([attestation(&data, &[certificate()]), data]) {
            for (place, byte) in &edits {
                let mask = if bytes.is_ascii() { 0x7f } else { 0xff };
                *place.get_mut(&mut bytes) = byte & mask;
            }
            assert_survives(&bytes, &Hints { jwks: Some(&jwks), ..NO_HINTS });
            assert_survives(&bytes[..end.index(bytes.len())], &NO_HINTS);
        }
    }
}
