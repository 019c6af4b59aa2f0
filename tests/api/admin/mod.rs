mod tokens;
mod users;
mod webhooks;
