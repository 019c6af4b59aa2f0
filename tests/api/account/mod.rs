mod passkeys;
mod profile;
mod secure;
