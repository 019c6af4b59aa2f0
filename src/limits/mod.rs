//! How often a thing may be tried: rates in memory, and budgets in the database.

pub mod budgets;
pub mod rates;
