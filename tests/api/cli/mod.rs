mod backup;
#[cfg(target_os = "linux")]
mod guide;
mod links;
mod running;
mod serve;
mod verify;
