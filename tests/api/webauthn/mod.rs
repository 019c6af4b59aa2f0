mod counters;
mod login;
mod register;
mod step_up;
