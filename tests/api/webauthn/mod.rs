mod counters;
mod login;
mod policy;
mod register;
mod step_up;
