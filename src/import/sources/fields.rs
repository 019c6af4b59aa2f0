//! Our fields, and the names that other systems give them.

pub(super) struct Field {
    /// As `--map` and messages spell it.
    pub name: &'static str,
    /// Normalised column names, best first.
    pub columns: &'static [&'static str],
}

impl Field {
    /// Whether the test holds for any of the field's columns, rather than for the best that a row has.
    pub fn in_any_column(&self, test: impl Fn(&Field) -> Result<bool, String>) -> Result<bool, String> {
        self.columns.chunks(1).try_fold(false, |found, columns| Ok(found || test(&Field { name: self.name, columns })?))
    }
}

macro_rules! fields {
    ($($constant:ident $name:literal: $($column:literal)+;)+) => {
        $(pub(super) const $constant: &Field = &Field { name: $name, columns: &[$($column),+] };)+
        pub(super) const ALL: &[&Field] = &[$($constant),+];
    };
}

fields! {
    EMAIL "email": "email" "useremail" "primaryemailaddress" "emailaddress" "mail";
    EMAIL_VERIFIED "email_verified": "emailverified" "emailconfirmed" "isemailverified" "verified" "isverified";
    VERIFIED_AT "verified_at": "emailconfirmedat" "emailverifiedat" "confirmedat" "verifiedat";
    USERNAME "username": "username" "userlogin" "preferredusername" "cognitousername";
    NAME "name": "name" "displayname" "fullname" "friendlyname";
    FIRST_NAME "first_name": "firstname" "givenname";
    LAST_NAME "last_name": "lastname" "familyname";
    EXTERNAL_ID "external_id": "externalid" "localid" "userid" "id" "uid" "pk";
    PASSWORD_HASH "password_hash":
        "passwordhash" "encryptedpassword" "passworddigest" "userpass" "hashedpassword" "password";
    SALT "salt": "salt" "passwordsalt";
    TOTP "totp": "totp" "totpsecret" "totpuri" "totpkey" "otpsecret" "otpsecretkey" "twofactorsecret" "twofasecret"
        "2fasecret" "google2fasecret" "mfasecret" "authenticatorkey" "encryptedotpsecret";
    TOTP_ENABLED "totp_enabled": "totpenabled" "twofactorenabled" "istwofactorenabled" "twofactorconfirmedat" "twofaenabled"
        "2faenabled" "is2faenabled" "otpenabled" "otprequiredforlogin" "mfaenabled" "ismfaenabled" "cognitomfaenabled";
    IDENTITIES "identities": "identities";
    GROUPS "groups": "groups";
    CLAIMS "claims": "claims" "appmetadata" "rawappmetadata" "customattributes" "customclaims" "publicmetadata";
    LOCALE "locale": "locale";
    DISABLED "disabled": "disabled" "blocked" "banned" "suspended" "isdisabled" "isblocked" "isbanned" "issuspended"
        "locked" "islocked";
    ENABLED "enabled": "enabled" "isactive" "active" "isenabled";
    DISABLED_AT "disabled_at": "disabledat" "lockedat" "blockedat" "bannedat" "suspendedat" "deactivatedat";
    DISABLED_UNTIL "disabled_until": "disableduntil" "banneduntil" "lockoutend" "lockoutenddateutc";
    BAN_EXPIRES "ban_expires": "banexpires";
    ANONYMOUS "anonymous": "isanonymous";
    DELETED_AT "deleted_at": "deletedat" "isdeleted" "deleted";
    CREATED_AT "created_at": "createdat" "createdtimestamp" "datejoined" "userregistered" "createddate";
    LAST_SIGN_IN_AT "last_sign_in_at": "currentsigninat" "lastsigninat" "lastsignedinat" "lastlogin" "lastloginat";
    USER_ID "user_id": "userid";
    CREDENTIAL_ID "credential_id": "credentialid";
    PUBLIC_KEY "public_key": "publickey" "credentialpublickey";
    USER_HANDLE "user_handle": "userhandle" "webauthnuserid";
    COUNTER "counter": "counter" "signcount" "signaturecount";
    TRANSPORTS "transports": "transports" "transport";
    DEVICE_TYPE "device_type": "devicetype" "credentialdevicetype";
    BACKUP_ELIGIBLE "backup_eligible": "backupeligible";
    BACKED_UP "backed_up": "backedup" "backupstate" "credentialbackedup";
    AAGUID "aaguid": "aaguid";
    RP_ID "rp_id": "rpid";
    LAST_USED_AT "last_used_at": "lastusedat";
}

pub(super) const PASSKEYS: &Field = fixed!("passkeys");
/// WordPress's.
pub(super) const USER_STATUS: &Field = fixed!("user_status", "userstatus");
/// Read from any source, though `--map` does not reach them.
pub(super) const UNMAPPED: &[&Field] = &[PASSKEYS, USER_STATUS];

/// A column that belongs to one source, which `--map` does not reach.
macro_rules! fixed {
    ($name:literal) => {
        $crate::import::sources::fields::fixed!($name, $name)
    };
    ($name:literal, $column:literal) => {
        &$crate::import::sources::fields::Field { name: $name, columns: &[$column] }
    };
}
pub(super) use fixed;

/// Makes `Email Verified`, `email_verified` and `emailVerified` one name.
pub(super) fn normalize(name: impl Into<String>) -> String {
    let mut name = name.into();
    name.retain(char::is_alphanumeric);
    name.make_ascii_lowercase();
    name
}
