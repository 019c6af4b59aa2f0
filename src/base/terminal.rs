//! Words for the person at the terminal. Unlike `println!`, these do not panic on a closed pipe.

use std::{
    fmt::Display,
    io::{Write, stderr, stdout},
};

/// To standard output, which is for results. The log never goes there.
pub fn say(text: impl Display) {
    writeln!(stdout().lock(), "{text}").ok();
}

pub fn remark(text: impl Display) {
    writeln!(stderr().lock(), "{text}").ok();
}
