mod ceremonies;
mod forms;
mod robustness;
mod samples;
mod tokens;

use super::*;

const NOW: i64 = 1_800_000_000;
const NO_HINTS: Hints = Hints { now: Time(NOW * 1000), jwks: None, rp_id: None, origin: None };

fn look(input: impl AsRef<[u8]>) -> Inspection {
    inspect(input.as_ref(), &NO_HINTS)
}

fn look_at(json: &Value) -> Inspection {
    look(json.to_string())
}

fn codes(inspection: &Inspection) -> Vec<&str> {
    inspection.findings.iter().map(|finding| finding.code).collect()
}

#[track_caller]
fn assert_finds(inspection: &Inspection, code: &str, words: &str) {
    assert_eq!(codes(inspection), [code], "{inspection}");
    assert!(inspection.findings[0].message.contains(words), "{inspection}");
}
