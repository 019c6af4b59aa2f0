mod address;
mod failover;
mod postgres;
mod upgrade;
