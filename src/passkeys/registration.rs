//! Adding a passkey to an account.

use serde::Deserialize;
use serde_json::json;
use uuid::Uuid;

use super::{
    Ceremonies, CreationOptions, DeviceType, Hint, LONGEST_NAME, Passkey,
    ceremonies::{Ceremony, Purpose, other_purpose},
    names,
    options::{Descriptor, Offer},
};
use crate::{
    accounts::{self, User},
    audit::{self, EventKind},
    base::{
        clock::Time,
        encoding::Binary,
        error::{Code, Error, Result},
        text,
    },
    config::Requirement,
    context::Context,
    db::{Tx, text_enum},
    mail::Mail,
    sessions::Viewer,
    trust::{Action, Basis, Policy, Protection},
    verifier::{self, Registered, RegistrationJson},
};

text_enum! {
    pub enum Mediation {
        Conditional = "conditional",
    }
}

#[derive(Deserialize, utoipa::ToSchema)]
pub struct BeginRegistration {
    /// For a passkey that the browser makes with no prompt, just after a password sign-in.
    mediation: Option<Mediation>,
    hints: Option<Vec<Hint>>,
    #[serde(skip)]
    must_verify_user: bool,
}

impl BeginRegistration {
    /// For a passkey that is to be trusted at once.
    pub fn verifying_user(self) -> Self {
        Self { must_verify_user: true, ..self }
    }
}

#[derive(Deserialize, utoipa::ToSchema)]
pub struct FinishRegistration {
    #[serde(flatten)]
    credential: RegistrationJson,
    /// A distinct one is made from the provider and browser if absent.
    name: Option<String>,
}

/// A response that has passed verification and is not yet stored.
pub struct Verified {
    registered: Registered,
    transports: Vec<String>,
    discoverable: Option<bool>,
    name: Option<String>,
    began_at: Time,
}

pub async fn begin(
    cx: &Context,
    ceremonies: &Ceremonies,
    viewer: &Viewer,
    request: BeginRegistration,
) -> Result<CreationOptions> {
    super::require_proof(&cx.db, cx, viewer, Action::AddPasskey, cx.now()).await?;
    offer(cx, ceremonies, &viewer.user, viewer.session.id, request, cx.config.max_passkeys).await
}

/// For a caller that has itself decided that the holder, a session or an invitation, may add a passkey.
pub async fn offer(
    cx: &Context,
    ceremonies: &Ceremonies,
    user: &User,
    holder: Uuid,
    request: BeginRegistration,
    most_passkeys: u32,
) -> Result<CreationOptions> {
    let existing = super::usable_by(&cx.db, cx, user.id).await?;
    if existing.len() >= most_passkeys as usize {
        return Err(Code::TooManyPasskeys.into());
    }
    let conditional = request.mediation.is_some();
    let policy = &cx.config.authenticators;
    if conditional && (policy.device_bound_only || policy.wants_attestation()) {
        return Err(Error::new(
            Code::AuthenticatorNotAllowed,
            "This server's policy rules out passkeys made with no prompt.",
        ));
    }
    let user_verification = match (user.protection == Protection::High || request.must_verify_user, conditional) {
        (true, true) => {
            return Err(Error::new(Code::Forbidden, "A passkey for this account must be made with a prompt."));
        }
        (true, false) => Requirement::Required,
        // With no prompt the user cannot be verified, and asking for it would only make the browser fail.
        (false, true) => Requirement::Preferred,
        (false, false) => cx.config.user_verification,
    };
    let purpose = Purpose::Register { session_id: holder, conditional, began_at: cx.now() };
    let require_user_verification = user_verification == Requirement::Required;
    let ceremony = Ceremony { purpose, require_user_verification, offered: Vec::new() };
    let (challenge, credentials) = (ceremonies.begin(cx, &ceremony).await?, Descriptor::all(existing));
    Ok(Offer { config: &cx.config, challenge, user_verification, credentials, hints: request.hints }
        .into_creation(user))
}

pub async fn finish(
    cx: &Context,
    ceremonies: &Ceremonies,
    viewer: &Viewer,
    request: FinishRegistration,
) -> Result<Passkey> {
    let verified = verify(cx, ceremonies, &viewer.user, viewer.session.id, request).await?;
    let tx = cx.db.begin().await?;
    let user = accounts::lock(&tx, cx, viewer.user.id).await?;
    // As of the start of the ceremony: time spent in the browser's dialog is not held against the person.
    let (viewer, began_at) = (&Viewer { user, session: viewer.session.clone() }, verified.began_at);
    super::require_proof(&tx, cx, viewer, Action::AddPasskey, began_at).await?;
    let rests_on = (!super::is_fresh(&tx, cx, viewer, began_at).await?).then_some(viewer.session.rests_on);
    let passkey = store(&tx, cx, &viewer.user, verified, rests_on, cx.config.max_passkeys).await?;
    tx.commit().await?;
    Ok(passkey)
}

pub async fn verify(
    cx: &Context,
    ceremonies: &Ceremonies,
    user: &User,
    holder: Uuid,
    request: FinishRegistration,
) -> Result<Verified> {
    // Before the challenge is spent, so that a bad name can be mended and the same response sent again.
    let name = text::optional_line("name", request.name.as_deref(), LONGEST_NAME)?;
    let response = request.credential.decode()?;
    let transports = super::valid_transports(&response.transports)?;

    let challenge = &response.client_data.challenge;
    let ceremony = ceremonies.take(cx, challenge).await?;
    let Purpose::Register { session_id, conditional, began_at } = ceremony.purpose else { return Err(other_purpose()) };
    if session_id != holder {
        return Err(other_purpose());
    }
    let registered = verifier::verify_registration(
        &response,
        &ceremony.expected(cx, challenge),
        conditional,
        &cx.config.authenticators,
    )?;
    let is_elsewhere = cx.caller.from_elsewhere || !cx.config.site.is_own_origin(&response.client_data.origin);
    if user.admin && is_elsewhere {
        return Err(Error::new(Code::ForbiddenOrigin, "An administrator's passkey is made on Keyturn's own pages."));
    }
    super::check_device_type(cx, registered.flags.backup_eligible)?;
    Ok(Verified { registered, transports, discoverable: response.discoverable, name, began_at })
}

/// `user` must be locked. With fresh proof the passkey rests on nothing, and needs no probation.
pub async fn store(
    tx: &Tx,
    cx: &Context,
    user: &User,
    verified: Verified,
    rests_on: Option<Basis>,
    most_passkeys: u32,
) -> Result<Passkey> {
    let existing = super::usable_by(tx, cx, user.id).await?;
    if existing.len() >= most_passkeys as usize {
        return Err(Code::TooManyPasskeys.into());
    }
    let (now, Registered { credential_id, public_key, aaguid, flags }) = (cx.now(), verified.registered);
    let suggested = || names::suggest(aaguid.and_then(names::provider), cx.caller.device.as_deref(), &existing);
    let passkey = Passkey {
        id: Uuid::now_v7(),
        user_id: user.id,
        credential_id: Binary(credential_id),
        public_key,
        counter: flags.counter,
        transports: verified.transports,
        device_type: DeviceType::of(flags.backup_eligible),
        has_synced: flags.backup_eligible,
        backed_up: flags.backed_up,
        name: verified.name.unwrap_or_else(suggested),
        rp_id: cx.config.site.rp_id.clone(),
        user_handle: Some(user.user_handle.clone()),
        aaguid,
        discoverable: verified.discoverable,
        trusted_at: flags.user_verified.then(|| Policy::of(&cx.config).trusted_from(rests_on.is_none(), now)),
        rests_on,
        untried: false,
        other_credential_id: None,
        counter_warning_at: None,
        last_used_at: None,
        created_at: now,
    };
    // An imaginary id must fail where and as a real one would, or registering it would tell that it is imaginary.
    if !passkey.insert(tx).await? || super::imaginary::recognises(&cx.keys, &passkey.credential_id) {
        return Err(Code::CredentialExists.into());
    }
    let details = json!({ "passkey_id": passkey.id, "name": passkey.name, "trusted_at": passkey.trusted_at });
    audit::record(tx, cx, EventKind::PasskeyAdded, user.id, details)?;
    user.notify(tx, cx, probation_notice(cx, &passkey).unwrap_or_else(|| notice(cx, "passkey-added", &passkey)))?;
    Ok(passkey)
}

pub(super) fn notice(cx: &Context, topic: &'static str, passkey: &Passkey) -> Mail {
    Mail::warning(cx, topic).with("name", &passkey.name)
}

pub(super) fn probation_notice(cx: &Context, passkey: &Passkey) -> Option<Mail> {
    let until = passkey.trusted_at.filter(|at| *at > cx.now())?;
    Some(notice(cx, "passkey-probation", passkey).with("until", until.to_minute()))
}
