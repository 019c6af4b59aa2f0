mod backup;
mod links;
mod serve;
mod verify;
