use std::path::{Path, PathBuf};

use super::{Ending, read_input, say_json};
use crate::{
    base::{
        clock::Clock,
        error::{Error, Result},
        terminal::say,
    },
    inspect::{self, Hints, LARGEST_INPUT},
};

#[derive(clap::Args)]
pub struct Args {
    /// A value, the name of a file, or - for standard input
    #[arg(allow_hyphen_values = true)]
    value: String,
    /// Check a JWT's signature against the key set in this file
    #[arg(long, value_name = "FILE")]
    jwks: Option<PathBuf>,
    /// The RP ID to expect
    #[arg(long)]
    rp_id: Option<String>,
    /// The origin to expect
    #[arg(long)]
    origin: Option<String>,
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Ending> {
    let (path, limit) = (Path::new(&args.value), LARGEST_INPUT as u64);
    let is_named_like_file =
        path.extension().is_some_and(|kind| ["json", "txt", "cbor", "jwt"].iter().any(|known| kind == *known));
    let is_file = args.value == "-" || (path.exists() && !path.is_dir()) || is_named_like_file;
    let input = if is_file { read_input(path, limit)? } else { args.value.clone().into_bytes() };
    if input.trim_ascii().is_empty() {
        return Err(Error::invalid("There is nothing to inspect: the value is empty."));
    }
    let read_keys = |path: &Path| {
        serde_json::from_slice(&read_input(path, limit)?)
            .map_err(|error| Error::invalid(format!("--jwks is not JSON: {error}.")))
    };
    let jwks = args.jwks.as_deref().map(read_keys).transpose()?;
    let hints = Hints {
        now: Clock::default().now(),
        jwks: jwks.as_ref(),
        rp_id: args.rp_id.as_deref(),
        origin: args.origin.as_deref(),
    };
    let inspection = inspect::inspect(&input, &hints);
    if args.json {
        say_json(&inspection)?
    } else {
        say(&inspection)
    }
    Ok(if inspection.has_problems() { Ending::Finding } else { Ending::Success })
}
