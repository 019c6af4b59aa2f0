mod counters;
mod login;
mod manage;
mod policy;
mod register;
mod step_up;
