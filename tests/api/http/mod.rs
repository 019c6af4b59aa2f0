mod access;
mod assets;
mod bad_input;
mod forward_auth;
mod openapi;
mod pages;
mod well_known;
