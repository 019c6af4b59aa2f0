use std::path::PathBuf;

use serde_json::{Value, json};

use super::{Ending, read_input};
use crate::{
    base::{
        encoding::{Binary, base64url, from_base64},
        error::{Code, Error, Result},
        terminal::say,
    },
    config::normal_origin,
    http::parse_json,
    passkeys::DeviceType,
    trust::{self, Counter},
    verifier::{self, AssertionJson, Expected, Flags, RegistrationJson},
};

#[derive(clap::Args)]
pub struct Args {
    /// The browser's JSON for a registration or a sign-in; - for standard input
    file: PathBuf,
    #[arg(long)]
    rp_id: String,
    #[arg(long, value_parser = normal_origin)]
    origin: String,
    /// As base64url
    #[arg(long, allow_hyphen_values = true, value_parser = binary)]
    challenge: Binary,
    /// For a sign-in: the stored COSE key, as base64url
    #[arg(long, allow_hyphen_values = true, value_parser = binary, value_name = "COSE")]
    public_key: Option<Binary>,
    /// For a sign-in: the stored signature counter
    #[arg(long, default_value_t = 0)]
    counter: u32,
    /// For a sign-in: the stored singleDevice or multiDevice, by which the counter is judged [default: as it claims]
    #[arg(long)]
    device_type: Option<DeviceType>,
    #[arg(long)]
    json: bool,
}

fn binary(text: &str) -> Result<Binary, &'static str> {
    from_base64(text).map(Binary).ok_or("it is not base64url")
}

pub fn run(args: Args) -> Result<Ending> {
    let input = read_input(&args.file, 1024 * 1024)?;
    let is_sign_in = parse_json::<Value>(&input).is_ok_and(|json| json.pointer("/response/signature").is_some());
    let expected = Expected {
        rp_id: &args.rp_id,
        origins: std::slice::from_ref(&args.origin),
        challenge: &args.challenge,
        require_user_verification: false,
    };
    let verdict = match (is_sign_in, &args.public_key) {
        (true, Some(key)) => judge_sign_in(&input, &expected, key, &args),
        (true, None) => return Err(Error::invalid("This is a sign-in, so give the passkey's --public-key.")),
        (false, _) => judge_registration(&input, &expected),
    };
    match (&verdict, args.json) {
        (Ok(facts), true) => say(facts),
        (Err(error), true) => say(json!({ "ok": false, "code": error.code.as_str(), "detail": error.to_string() })),
        (Err(error), false) => say(format_args!("Refused ({}). {error}", error.code.as_str())),
        (Ok(facts), false) => {
            say("Accepted.");
            let facts =
                facts.as_object().into_iter().flatten().filter(|(name, value)| *name != "ok" && !value.is_null());
            facts.for_each(|(name, value)| say(format_args!("  {name}: {}", value.to_string().trim_matches('"'))));
        }
    }
    Ok(if verdict.is_ok() { Ending::Success } else { Ending::Finding })
}

fn accepted(Flags { user_verified, backup_eligible, backed_up, counter }: Flags) -> Value {
    json!({ "ok": true, "user_verified": user_verified, "backup_eligible": backup_eligible, "backed_up": backed_up, "counter": counter })
}

fn judge_registration(input: &[u8], expected: &Expected) -> Result<Value> {
    let registered = verifier::verify_registration(
        &parse_json::<RegistrationJson>(input)?.decode()?,
        expected,
        false,
        &Default::default(),
    )?;
    let mut facts = accepted(registered.flags);
    facts["credential_id"] = base64url(registered.credential_id).into();
    facts["public_key"] = base64url(registered.public_key).into();
    facts["aaguid"] = json!(registered.aaguid);
    Ok(facts)
}

fn judge_sign_in(input: &[u8], expected: &Expected, public_key: &[u8], args: &Args) -> Result<Value> {
    let flags = verifier::verify_assertion(&parse_json::<AssertionJson>(input)?.decode()?, expected, public_key)?;
    let (stored_counter, device_type) =
        (args.counter, args.device_type.unwrap_or(DeviceType::of(flags.backup_eligible)));
    let verdict = trust::judge_counter(stored_counter, flags.counter, device_type == DeviceType::Single);
    if verdict == Counter::Refused {
        let hint =
            if args.device_type.is_none() { " If it has ever synced, add --device-type multiDevice." } else { "" };
        let cause = format!("Wrong counter: expected above {stored_counter}, received {}.{hint}", flags.counter);
        return Err(Code::VerificationFailed.because(cause));
    }
    let mut facts = accepted(flags);
    facts["counter_flagged"] = (verdict == Counter::Flagged).into();
    Ok(facts)
}
