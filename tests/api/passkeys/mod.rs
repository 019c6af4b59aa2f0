mod counters;
mod login;
mod manage;
mod policy;
mod quirks;
mod register;
mod step_up;
