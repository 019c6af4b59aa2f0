//! Authenticator data: RP ID hash, flags, counter, and perhaps a new credential and extensions.

use serde_json::{Map, Value, json};
use uuid::Uuid;

use super::{
    Hints,
    cbor::Entries,
    cose, encodings,
    objects::set,
    report::{Ceremony, Report},
    rp_id,
};
use crate::passkeys::provider;
use crate::verifier::LONGEST_CREDENTIAL_ID;

const USER_PRESENT: u8 = 0x01;
const BACKUP_ELIGIBLE: u8 = 0x08;
const BACKED_UP: u8 = 0x10;
const HAS_CREDENTIAL: u8 = 0x40;
const HAS_EXTENSIONS: u8 = 0x80;
const RESERVED: u8 = 0x22;
const FLAGS: [(u8, &str); 6] = [
    (USER_PRESENT, "user_present"),
    (0x04, "user_verified"),
    (BACKUP_ELIGIBLE, "backup_eligible"),
    (BACKED_UP, "backed_up"),
    (HAS_CREDENTIAL, "attested_credential_data"),
    (HAS_EXTENSIONS, "extension_data"),
];

/// What the rest of a response says about its authenticator data.
#[derive(Clone, Copy, Default)]
pub(super) struct Context<'a> {
    pub ceremony: Option<Ceremony>,
    pub origin: Option<&'a str>,
    /// The `appid` extension was used, so the hash is of a U2F URL.
    pub used_app_id: bool,
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (taken, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*taken)
}

fn take_credential_id<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = u16::from_be_bytes(take(bytes)?);
    bytes.split_off(..usize::from(length))
}

/// The format has no signature, so this asks for something that random bytes would hardly have.
pub(super) fn is_likely(mut bytes: &[u8], hints: &Hints) -> bool {
    let (Some(hash), Some([flags])) = (take(&mut bytes), take(&mut bytes)) else { return false };
    if rp_id::identify(&hash, hints.origin, hints).is_some() {
        return true;
    }
    let Some(counter) = take(&mut bytes).map(u32::from_be_bytes) else { return false };
    let has_plain_header = flags & RESERVED == 0 && flags & USER_PRESENT != 0 && counter <= u16::MAX.into();
    has_plain_header
        || match (flags & HAS_CREDENTIAL != 0, flags & HAS_EXTENSIONS != 0) {
            (true, _) => {
                take::<16>(&mut bytes).and_then(|_| take_credential_id(&mut bytes)).is_some() && cose::is_key(bytes)
            }
            (false, true) => Entries::read(&mut bytes).has_named_keys(),
            (false, false) => bytes.is_empty() && flags & RESERVED == 0,
        }
}

pub(super) fn decode(bytes: &[u8], context: Context, report: &mut Report) -> Value {
    let mut decoded = json!({});
    if let Err(part) = read(bytes, context, &mut decoded, report) {
        report.cut_short(&format!("the {part} in the authenticator data ({} bytes in all)", bytes.len()));
    }
    decoded
}

/// Fails with the name of the first part that is not all there.
fn read(mut bytes: &[u8], context: Context, decoded: &mut Value, report: &mut Report) -> Result<(), &'static str> {
    let hash = take(&mut bytes).ok_or("RP ID hash")?;
    set(decoded, "rp_id_hash", hex::encode(hash));
    if !context.used_app_id {
        set(decoded, "rp_id", rp_id::check_hash(&hash, context.origin, report));
    }
    let [flags] = take(&mut bytes).ok_or("flags")?;
    let words: Map<_, _> = FLAGS.iter().map(|(bit, name)| (name.to_string(), json!(flags & bit != 0))).collect();
    set(decoded, "flags", words);
    set(decoded, "flags_byte", format!("{flags:#04x}"));
    check_flags(flags, context.ceremony, report);
    set(decoded, "counter", u32::from_be_bytes(take(&mut bytes).ok_or("counter")?));

    if flags & HAS_CREDENTIAL != 0 {
        let aaguid = Uuid::from_bytes(take(&mut bytes).ok_or("AAGUID")?);
        set(decoded, "aaguid", aaguid.to_string());
        set(decoded, "provider", provider(aaguid));
        let id = take_credential_id(&mut bytes).ok_or("credential id")?;
        set(decoded, "credential_id", encodings::brief(id));
        if id.len() > LONGEST_CREDENTIAL_ID {
            let message = format!(
                "Expected a credential id of at most {LONGEST_CREDENTIAL_ID} bytes, received {}. \
                 Use another authenticator.",
                id.len()
            );
            report.problem("credential_id_too_long", message);
        }
        set(decoded, "public_key", cose::decode(&mut bytes, report));
    }
    if flags & HAS_EXTENSIONS != 0 {
        let extensions = Entries::read(&mut bytes);
        extensions.report_fault("the extensions that the ED flag promises", report);
        set(decoded, "extensions", extensions.to_json());
    }
    report.expect_end("the authenticator data", bytes);
    Ok(())
}

fn check_flags(flags: u8, ceremony: Option<Ceremony>, report: &mut Report) {
    let has = |bit: u8| flags & bit != 0;
    let is_registration = ceremony.map_or(has(HAS_CREDENTIAL), |ceremony| ceremony == Ceremony::Registration);
    match (has(USER_PRESENT), is_registration) {
        (true, _) => {}
        (false, true) => report.note(
            "user_not_present",
            "Nobody touched the authenticator (UP=0). That is right only for a passkey made by conditional create.",
        ),
        (false, false) => report.problem(
            "user_not_present",
            "A sign-in needs the user's presence: expected UP=1, received UP=0. Do not ask the authenticator silently.",
        ),
    }
    if has(BACKED_UP) && !has(BACKUP_ELIGIBLE) {
        report.problem(
            "backed_up_but_not_eligible",
            "The passkey claims to be backed up (BS=1) but not eligible for backup (BE=0), which is always refused. \
             Update the authenticator or use another.",
        );
    }
    if is_registration && !has(HAS_CREDENTIAL) {
        report.problem(
            "no_credential",
            "A registration must carry the new key: expected AT=1, received AT=0. Send the result of `create()`.",
        );
    }
}

/// The end of a sentence about decoded authenticator data, as " for `example.com` from Bitwarden".
pub(super) fn particulars(decoded: &Value) -> String {
    let site = decoded["rp_id"].as_str().map(|rp_id| format!(" for {}", super::report::quoted_text(rp_id)));
    let maker = decoded["provider"].as_str().map(|provider| format!(" from {provider}"));
    let key = decoded["public_key"]["algorithm"]["name"].as_str().map(|name| format!(", with a key for {name}"));
    [site, maker, key].into_iter().flatten().collect()
}
