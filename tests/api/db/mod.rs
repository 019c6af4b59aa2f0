mod postgres;
mod upgrade;
