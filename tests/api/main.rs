//! The API suite: one binary whose modules mirror `src/`, with `faults` and `layout` beside them.
//!
//! It runs on SQLite, or on PostgreSQL where `TEST_POSTGRES_URL` names a server that it may make databases on.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod accounts;
mod adoption;
mod app;
mod apply;
mod audit;
mod binding;
mod cli;
mod config;
mod content;
mod db;
mod devices;
mod doctor;
mod faults;
mod health;
mod http;
mod import;
mod inspect;
mod layout;
mod limits;
mod links;
mod mail;
mod manual;
mod oidc;
mod passkeys;
mod passwords;
mod providers;
mod recovery;
mod remedy;
mod second_factor;
mod sessions;
mod support;
mod theme;
mod tokens;
mod trust;
