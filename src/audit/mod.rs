//! The audit trail: one event for each security-relevant change or refusal.

pub mod counts;
mod export;
mod search;
pub mod webhooks;

pub use export::ExportFormat;
pub use search::{Filter, find, for_owner};
use serde::Serialize;
use serde_json::{Value, json};
use uuid::Uuid;

use crate::{
    base::{
        clock::Time,
        error::{Error, Result},
        text,
    },
    context::Context,
    db::{Tx, params, record, text_enum},
    outbox,
};

text_enum! {
    pub enum EventKind {
        AccountCreated = "account.created",
        AccountUpdated = "account.updated",
        AccountDeleted = "account.deleted",
        AccountSecured = "account.secured",
        AccountCleared = "account.cleared",
        AccountsImported = "server.accounts_imported",
        LinkIssued = "link.issued",
        LinksWithdrawn = "link.withdrawn",
        SessionOpened = "session.opened",
        SessionEnded = "session.ended",
        SessionBound = "session.bound",
        StepUp = "session.stepped_up",
        StepUpRedeemed = "step_up.redeemed",
        PasskeyAdded = "passkey.added",
        DeviceInvited = "passkey.device_invited",
        DeviceApproved = "passkey.device_approved",
        PasskeyRenamed = "passkey.renamed",
        PasskeyVerified = "passkey.first_verified",
        PasskeyConfirmed = "passkey.confirmed",
        PasskeyRemoved = "passkey.removed",
        BackupChanged = "passkey.backup_changed",
        CounterWarning = "passkey.counter_warning",
        PasswordSet = "password.set",
        PasswordRemoved = "password.removed",
        TotpImported = "account.totp_imported",
        TotpRemoved = "account.totp_removed",
        IdentityLinked = "account.identity_linked",
        IdentityUnlinked = "account.identity_unlinked",
        CodesReplaced = "recovery.codes_replaced",
        CodeUsed = "recovery.code_used",
        ContactNamed = "recovery.contact_named",
        ContactAccepted = "recovery.contact_accepted",
        ContactRemoved = "recovery.contact_removed",
        ContactResigned = "recovery.contact_resigned",
        QuorumChanged = "recovery.quorum_changed",
        IdentityRecorded = "recovery.identity_recorded",
        IdentityRemoved = "recovery.identity_removed",
        RecoveryOpened = "recovery.opened",
        ContactsAsked = "recovery.contacts_asked",
        ContactApproved = "recovery.contact_approved",
        ContactRefused = "recovery.contact_refused",
        IdentityChecked = "recovery.identity_check",
        RecoveryWaiting = "recovery.waiting",
        RecoveryReady = "recovery.ready",
        RecoveryCancelled = "recovery.cancelled",
        RecoveryExpired = "recovery.expired",
        RecoveryDone = "recovery.done",
        AppAuthorized = "app.authorized",
        AppRevoked = "app.revoked",
        AppRemoved = "app.consent_withdrawn",
        AppAccessEnded = "app.access_ended",
        AppTokenReused = "app.token_reused",
        ClientCreated = "server.client_created",
        ClientUpdated = "server.client_updated",
        ClientSecretReplaced = "server.client_secret_replaced",
        ClientDeleted = "server.client_deleted",
        MachineTokenIssued = "server.machine_token_issued",
        ProviderAdded = "server.provider_added",
        ProviderUpdated = "server.provider_updated",
        ProviderRemoved = "server.provider_removed",
        TokenCreated = "server.token_created",
        TokenRevoked = "server.token_revoked",
        WebhookAdded = "server.webhook_added",
        WebhookUpdated = "server.webhook_updated",
        WebhookDisabled = "server.webhook_disabled",
        WebhookEnabled = "server.webhook_enabled",
        WebhookRemoved = "server.webhook_removed",
        DeliveryRetried = "server.delivery_retried",
        StageChanged = "server.stage_changed",
        PasswordsRetired = "server.passwords_retired",
        PasswordsRestored = "server.passwords_restored",
        AccountsExported = "server.accounts_exported",
        RpIdChanged = "server.rp_id_changed",
        KeysRotated = "server.keys_rotated",
        SecretRotated = "server.secret_rotated",
        SignInRefused = "refused.sign_in",
        RegistrationRefused = "refused.registration",
        StepUpRefused = "refused.step_up",
        RequestRefused = "refused.request",
    }
}

text_enum! {
    /// The events that webhooks can ask for, by the first part of their kind.
    pub enum EventFamily {
        Account = "account",
        Passkey = "passkey",
        Password = "password",
        Session = "session",
        Recovery = "recovery",
    }
}

impl EventKind {
    fn family(self) -> &'static str {
        self.as_str().split('.').next().unwrap_or_default()
    }
}

record! {
    #[derive(Serialize, utoipa::ToSchema)]
    pub struct Event in "audit_events" {
        pub id: i64,
        pub at: Time,
        pub kind: EventKind,
        pub user_id: Option<Uuid>,
        /// Who acted, where that was not the account's owner.
        pub actor: Option<String>,
        /// The id of that administrator or API token, since names can be alike.
        pub actor_id: Option<Uuid>,
        pub ip: Option<String>,
        pub device: Option<String>,
        pub request_id: Option<String>,
        #[schema(value_type = Object)]
        pub details: Value,
    }
}

/// A webhook's body.
#[derive(Serialize)]
struct Announcement<'a> {
    id: Uuid,
    #[serde(rename = "type")]
    kind: EventKind,
    timestamp: Time,
    data: About<'a>,
}

#[derive(Serialize)]
struct About<'a> {
    user_id: Option<Uuid>,
    #[serde(flatten)]
    details: &'a Value,
}

/// Commits with the change that it describes, as do the webhook messages about it. `details` must hold no secret.
pub fn record(tx: &Tx, cx: &Context, kind: EventKind, user_id: impl Into<Option<Uuid>>, details: Value) -> Result<()> {
    let (caller, user_id) = (&cx.caller, user_id.into());
    if let Some(family) = EventFamily::ALL.iter().find(|family| family.as_str() == kind.family()) {
        let body =
            Announcement { id: Uuid::now_v7(), kind, timestamp: cx.now(), data: About { user_id, details: &details } };
        outbox::queue_event(
            tx,
            cx,
            family.as_str(),
            kind.as_str(),
            serde_json::to_vec(&body).map_err(Error::internal)?,
        )?;
    }
    let ip = caller.ip.map(|ip| ip.to_string());
    let (actor, actor_id) =
        (caller.actor.get().map(|actor| &actor.name), caller.token_id().or(caller.administrator_id()));
    tx.write(
        "INSERT INTO audit_events (at, kind, user_id, actor, actor_id, ip, device, request_id, details)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
        params![cx.now(), kind, user_id, actor, actor_id, ip, caller.device, caller.request_id, details],
    )
}

pub async fn record_refusal(cx: &Context, kind: EventKind, route: &str, error: &Error) -> Result<()> {
    let cause = text::excerpt(&error.to_string(), 600);
    let details = json!({ "route": route, "code": error.code.as_str(), "cause": cause });
    let tx = cx.db.begin().await?;
    record(&tx, cx, kind, cx.caller.subject.get().copied(), details)?;
    tx.commit().await
}
