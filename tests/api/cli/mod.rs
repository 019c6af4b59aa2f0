mod backup;
mod doctor;
mod import;
mod links;
mod secret;
mod serve;
mod verify;
