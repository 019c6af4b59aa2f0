mod metrics;
mod nodes;
