#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| keyturn::fuzzing::browser_json(input));
