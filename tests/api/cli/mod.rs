mod backup;
mod doctor;
mod import;
mod links;
mod serve;
mod verify;
