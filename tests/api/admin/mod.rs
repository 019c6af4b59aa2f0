mod audit;
mod tokens;
mod users;
mod webhooks;
