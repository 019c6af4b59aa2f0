mod passkeys;
mod profile;
