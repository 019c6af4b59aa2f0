mod rotation;
mod secure;
