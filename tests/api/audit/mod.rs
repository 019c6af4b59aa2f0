mod search;
mod webhooks;
