mod import;
mod links;
mod serve;
mod verify;
