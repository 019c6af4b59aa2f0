mod budgets;
mod rates;
mod sizes;
