mod admin;
mod profile;
