mod admin;
mod profile;
mod usernames;
