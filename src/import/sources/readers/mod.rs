//! Turns rows into accounts. `account`, `passkey` and `factor` read every source, `parts` reads the rows that add to an
//! account, and the other modules hold what is one source's own.

mod account;
mod auth0;
pub(super) mod django;
mod factor;
mod factor_row;
mod firebase;
mod identity;
mod keycloak;
pub(super) mod parts;
mod passkey;

use self::parts::GroupNames;
use super::detect::{Kind, Role};
use super::fields::{
    ANONYMOUS, CREATED_AT, DELETED_AT, EMAIL, EXTERNAL_ID, GROUPS, NAME, PASSWORD_HASH, USER_HANDLE, USER_ID, USERNAME,
    fixed,
};
use super::options::Settings;
use super::row::{Row, missing};
use super::{Format, values};
use crate::import::record::{AccountRecord, Extent, Item};
use crate::passwords;

/// Gives the row the columns that the rest of its source's rows have.
pub(super) fn prepare(format: Format, row: &mut Row) -> Result<(), String> {
    if format == Format::Auth0 { auth0::prepare(row) } else { Ok(()) }
}

fn spelled(format: Format, id: String) -> String {
    if format == Format::Django { django::identifier(id) } else { id }
}

/// A part names its account by the id, or under Django's natural keys by what the user signs in with.
pub(super) enum Owner {
    Id(String),
    Name(String),
}

pub(super) fn owner(format: Format, row: &Row) -> Result<Owner, String> {
    if let Some(name) = row.text(fixed!("naturalkey"))? {
        return Ok(Owner::Name(name));
    }
    let field = if format == Format::Authelia { USERNAME } else { USER_ID };
    Ok(Owner::Id(spelled(format, row.parsed(field, values::identifier)?.ok_or_else(|| missing(field))?)))
}

/// Every way in which a part could name this account.
pub(super) fn names(format: Format, row: &Row) -> Vec<Owner> {
    let id = row.parsed(EXTERNAL_ID, values::identifier).unwrap_or_default().map(|id| Owner::Id(spelled(format, id)));
    let natural =
        [USERNAME, EMAIL].map(|field| row.text(field).unwrap_or_default().filter(|_| format == Format::Django));
    let [username, email] = natural;
    let email = email.filter(|email| username.as_ref() != Some(email));
    id.into_iter().chain(username.into_iter().chain(email).map(Owner::Name)).collect()
}

/// The account as its own row has it. [`finish`] must follow, once its parts have been added.
pub(super) fn account(kind: Kind, mut row: Row, groups: &GroupNames) -> Result<Item, String> {
    let skipped = |why: &str| Ok(Item::Skipped(row.who(), why.into()));
    if DELETED_AT.in_any_column(|field| row.has_happened(field))? {
        let Some(id) = row.parsed(EXTERNAL_ID, values::identifier)? else { return skipped("it is marked as deleted") };
        let (external_id, created_at) = (Some(spelled(kind.format, id)), row.time(CREATED_AT).unwrap_or_default());
        let account = AccountRecord { external_id, created_at, disabled: Some(true), ..AccountRecord::default() };
        return Ok(Item::Account(Extent::Deleted, account.into()));
    }
    if row.flag(ANONYMOUS)? == Some(true) {
        return skipped("an anonymous user has no way to sign in");
    }
    if kind.format == Format::Keycloak && row.text(USERNAME)?.is_some_and(|name| name.starts_with("service-account-")) {
        return skipped("a service account is not a person");
    }
    let lists_groups = kind.lists_all_groups && !row.settings.leaves_out(GROUPS);
    let lists_passwords = kind.lists_all_passwords && !row.settings.leaves_out(PASSWORD_HASH);
    let mut account = match kind.format {
        Format::Keycloak => keycloak::read(row)?,
        Format::Keyturn => own(&row, kind)?,
        Format::Firebase => firebase::read(row)?,
        Format::Supabase => supabase(&row)?,
        Format::Clerk => clerk(row)?,
        Format::Auth0 => auth0::read(&row)?,
        Format::BetterAuth => better_auth(&row)?,
        Format::Django => {
            let numbers = django::take_group_numbers(&mut row);
            let mut account = account::read(&row)?;
            account.external_id = account.external_id.map(django::identifier);
            let names: Option<Vec<_>> = numbers.iter().map(|number| groups.get(number).cloned()).collect();
            match (names, &mut account.groups) {
                (Some(names), Some(own)) => own.extend(names),
                (None, own @ Some(_)) => {
                    *own = own.take().filter(|own| !own.is_empty());
                    account
                        .losses
                        .push("its groups are only numbers; dump auth.group too, or use --natural-foreign".into());
                }
                (_, None) => {}
            }
            account
        }
        Format::Authelia => {
            let account = account::read(&row)?;
            AccountRecord { disabled: account.disabled.or(Some(false)), ..account }
        }
        Format::PocketId | Format::Table => {
            let mut account = account::read(&row)?;
            identity::of_our_own(&row, &mut account).map(|()| account)?
        }
    };
    if account.who() == Default::default() && account.id.is_none() {
        return Err("the row has neither an email nor a username nor an external_id".into());
    }
    account.second_factor.is_complete |= kind.lists_all_factors;
    account.has_no_password |= lists_passwords;
    if lists_groups {
        account.groups.get_or_insert_default();
    }
    Ok(Item::Account(Extent::Whole, account.into()))
}

/// What can only be judged when all is known of the account.
pub(super) fn finish(extent: Extent, mut account: Box<AccountRecord>, settings: &Settings) -> Item {
    if let Err(cause) = factor::settle(&mut account, settings) {
        let ban = if account.disabled == Some(true) { ". Until then its ban is not carried either" } else { "" };
        return Item::Bad(extent, account.who(), cause + ban);
    }
    let can_be_named = account.email.is_some() || account.username.is_some();
    if settings.passwords_elsewhere && extent == Extent::Whole && can_be_named && !account.refuses_passwords {
        account.password_hash.get_or_insert_with(|| passwords::ELSEWHERE.into());
    }
    Item::Account(extent, account)
}

/// What a source keeps apart from its users, so that their rows do not show that it is missing.
pub(super) fn where_factors_are(format: Format, role: Role) -> Option<&'static str> {
    Some(match (format, role) {
        (Format::Supabase, _) => "a dump of auth.mfa_factors",
        (Format::Authelia, _) => "the file from `authelia storage user totp export csv`",
        (Format::Django, Role::Mixed) => "a dump that has the models of mfa and otp_totp",
        (Format::Auth0, _) => "the export of MFA secrets, or profiles with the field multifactor",
        _ => return None,
    })
}

fn own(row: &Row, kind: Kind) -> Result<AccountRecord, String> {
    let mut account = AccountRecord {
        protection: row.text(fixed!("protection"))?,
        user_handle: row.bytes(USER_HANDLE)?,
        ..account::read_without_id(row)?
    };
    account.disabled.get_or_insert(false);
    identity::of_our_own(row, &mut account)?;
    // An `id` that is not a UUID is another system's, and one in a file that may be a table's dump could be.
    account.id = row.uuid(fixed!("id")).unwrap_or_default();
    let field =
        if account.id.is_none() || kind.may_be_a_table { EXTERNAL_ID } else { fixed!("external_id", "externalid") };
    account.external_id = row.text(field)?;
    Ok(account)
}

fn supabase(row: &Row) -> Result<AccountRecord, String> {
    let mut account = account::read(row)?;
    // Supabase's own record of how the user signs in.
    account.claims.iter_mut().for_each(|claims| claims.retain(|name, _| name != "provider" && name != "providers"));
    // The metadata is the application's own, so a form that we do not expect is no fault.
    if let Ok(Some(metadata)) = row.nested(fixed!("raw_user_meta_data", "rawusermetadata")) {
        account.name = account.name.or(metadata.text(NAME).unwrap_or_default());
    }
    Ok(account)
}

fn better_auth(row: &Row) -> Result<AccountRecord, String> {
    let mut account = account::read(row)?;
    if row.has(fixed!("role")) {
        account::add_claim(row, &mut account, "role", row.value(fixed!("role")).cloned());
    }
    Ok(account)
}

fn clerk(mut row: Row) -> Result<AccountRecord, String> {
    let verified = row.list(fixed!("verified_email_addresses", "verifiedemailaddresses"))?;
    let primary = row.text(EMAIL)?.unwrap_or_default();
    row.set("emailverified", verified.iter().any(|address| address.eq_ignore_ascii_case(&primary)));
    let hasher = row.text(fixed!("password_hasher", "passwordhasher"))?;
    if let (Some(hasher), Some(digest)) = (hasher, row.text(PASSWORD_HASH)?) {
        match hasher.as_str() {
            // These digests look like plain bcrypt or MD5, and would never verify as such.
            "bcrypt_sha256_django" if digest.starts_with('$') => {
                row.set("passwordhash", format!("bcrypt_sha256${digest}"));
            }
            "md5_salted" if !digest.starts_with("md5$") => return Err("md5_salted hashes are not supported".into()),
            _ => {}
        }
    }
    account::read(&row)
}
