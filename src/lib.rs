//! A self-hosted passkey (WebAuthn) server.
//!
//! Most people run the `keyturn` binary. To put the server inside an axum app instead, start a [`Keyturn`], nest its
//! [`router`](Keyturn::router), and take [`SignedInUser`] in the handlers that need a user.

// The layers, from the top. A module uses only its own layer and those below, and never in a circle.

// Doors
mod cli;
mod embed;
#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;
mod http;

// What a running server holds
mod app;

// Features
mod adoption;
mod apply;
mod devices;
mod doctor;
mod health;
mod import;
mod inspect;
mod oidc;
mod recovery;
mod remedy;
mod second_factor;

// Ways to prove who you are
mod links;
mod passkeys;
mod passwords;
mod providers;

// Who you are, and how that ends
mod accounts;
mod sessions;
mod tokens;
mod withdraw;

// What is written with a change
mod audit;
mod limits;
mod mail;
mod outbox;

// Ground
mod config;
mod content;
mod context;
mod db;
mod trust;
mod verifier;

// Leaves
mod base;

#[doc(hidden)]
pub use cli::main;
pub use embed::{Builder, Keyturn, SignedInUser, StartError};
