//! The server's log, on standard error.

use std::io::{IsTerminal, stderr};

use tracing_subscriber::{filter::Targets, fmt, prelude::*};

use crate::config::{Config, LogFormat};

pub fn start(config: &Config) {
    // Only our own lines: at debug level, libraries print queries' values and whole credentials.
    let ours = tracing_subscriber::registry().with(Targets::new().with_target("keyturn", config.log));
    let lines = fmt::layer().with_writer(stderr).with_target(false).log_internal_errors(false);
    match (config.log_format, stderr().is_terminal()) {
        (LogFormat::Json, _) | (LogFormat::Auto, false) => ours.with(lines.json().flatten_event(true)).try_init().ok(),
        (_, terminal) => ours.with(lines.with_ansi(terminal && std::env::var_os("NO_COLOR").is_none())).try_init().ok(),
    };
}
