//! The API suite: one binary whose modules mirror the routes and commands.
//!
//! It runs on SQLite, or on PostgreSQL where `TEST_POSTGRES_URL` names a server that it may make databases on.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod access;
mod account;
mod admin;
mod bad_input;
mod budgets;
mod catalogues;
mod cli;
mod email;
mod faults;
mod forward_auth;
mod inspect;
mod layout;
mod limits;
mod link;
mod mail;
mod metrics;
mod migration;
mod nodes;
mod oidc;
mod openapi;
mod pages;
mod password;
mod postgres;
mod recovery;
mod session;
mod settings;
mod sizes;
mod support;
mod trust;
mod upgrade;
mod webauthn;
mod well_known;
