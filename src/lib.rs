//! A self-hosted passkey (WebAuthn) server.
//!
//! Most people run the `keyturn` binary. To put the server inside an axum app instead, start a [`Keyturn`], nest its
//! [`router`](Keyturn::router), and take [`SignedInUser`] in the handlers that need a user.

mod accounts;
mod api_tokens;
mod app;
mod assets;
mod audit;
mod budgets;
mod cli;
mod clock;
mod config;
mod context;
mod counts;
mod db;
mod device;
mod doctor;
mod embed;
mod encoding;
mod error;
#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;
mod hand_over;
mod http;
mod inspect;
mod jobs;
mod keys;
mod limits;
mod links;
mod locale;
mod mail;
mod metrics;
mod migration;
mod oidc;
mod outbox;
mod passkeys;
mod passwords;
mod private_files;
mod recovery;
mod remedy;
mod remote;
mod rotation;
mod secret;
mod sessions;
mod signing;
mod stage;
mod startup;
mod sweep;
mod templates;
mod terminal;
mod text;
mod tokens;
mod tombstones;
mod trust;
mod verifier;
mod webhooks;
mod well_known;
mod withdraw;

#[doc(hidden)]
pub use cli::main;
pub use embed::{Builder, Keyturn, SignedInUser, StartError};
