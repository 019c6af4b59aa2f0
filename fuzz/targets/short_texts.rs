#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| keyturn::fuzzing::short_texts(input));
