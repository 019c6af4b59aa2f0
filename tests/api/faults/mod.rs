//! What the server does when the world around it fails. `scripts/faults` runs these at full size.

mod floods;
mod kill;
mod outages;
mod small_disk;

pub fn sized<T>(short: T, full: T) -> T {
    if std::env::var_os("FULL_FAULTS").is_some() { full } else { short }
}
