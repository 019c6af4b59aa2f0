//! Signing in with a passkey.

use super::{
    Ceremonies, Hint, Passkey, RequestOptions,
    assertion::{self, Asserted, Owner},
    ceremonies::{Ceremony, Purpose, other_purpose},
    imaginary,
    options::{Descriptor, Offer},
};
use crate::{
    accounts::Login,
    base::error::{Code, Result},
    config::Requirement,
    context::Context,
    db::{Tx, params},
    sessions::{self, Proof, SignIn},
    trust::{Basis, Method},
    verifier::AssertionJson,
};

/// With an address or user name, the options list that account's passkeys, which reaches those that are not discoverable.
pub async fn begin(
    cx: &Context,
    ceremonies: &Ceremonies,
    login: Option<&Login>,
    hints: Option<Vec<Hint>>,
) -> Result<RequestOptions> {
    let (purpose, offered, credentials) = match login {
        None => (Purpose::Login, Vec::new(), Vec::new()),
        Some(login) => {
            // One query, and the imaginary ones made either way, so that time does not tell the two apart.
            let sql = format!(
                "SELECT {} FROM passkeys WHERE user_id = {} AND rp_id = $3 ORDER BY id",
                Passkey::COLUMNS,
                Login::ACCOUNT
            );
            let real: Vec<Passkey> = cx.db.all(&sql, [login.values(), params![cx.config.site.rp_id]].concat()).await?;
            let imaginary = imaginary::credentials(&cx.keys, login.key());
            let owner = real.first().map(|passkey| passkey.user_id);
            let offered = real.iter().map(|passkey| passkey.id).collect();
            (Purpose::LoginAs(owner), offered, if real.is_empty() { imaginary } else { Descriptor::all(real) })
        }
    };
    let user_verification = cx.config.user_verification;
    let ceremony = Ceremony { purpose, offered, require_user_verification: user_verification == Requirement::Required };
    let challenge = ceremonies.begin(cx, &ceremony).await?;
    Ok(Offer { config: &cx.config, challenge, user_verification, credentials, hints }.into_request())
}

pub async fn verify(cx: &Context, ceremonies: &Ceremonies, credential: AssertionJson) -> Result<Asserted> {
    let received = assertion::receive(cx, ceremonies, credential).await?;
    let owner = match received.ceremony.purpose {
        Purpose::Login => Owner::Anyone,
        Purpose::LoginAs(user_id) => Owner::Only(user_id),
        _ => return Err(other_purpose()),
    };
    assertion::verify(cx, received, owner)
}

pub async fn finish(cx: &Context, asserted: &Asserted) -> Result<SignIn> {
    if asserted.is_routine() {
        let routine =
            async { open_session(asserted.record_routine_use(cx).await?, cx, asserted, &asserted.passkey).await };
        match routine.await {
            Err(error) if error.code == Code::Conflict => {}
            settled => return settled,
        }
    }
    // Boxed, or every sign-in would copy the room that this rare one needs.
    Box::pin(finish_with_changes(cx, asserted)).await
}

async fn finish_with_changes(cx: &Context, asserted: &Asserted) -> Result<SignIn> {
    let in_fresh_session = match sessions::presented(cx).await? {
        Some(viewer) if viewer.user.id == asserted.user.id => super::is_fresh(&cx.db, cx, &viewer, cx.now()).await?,
        _ => false,
    };
    let (tx, passkey) = asserted.record_use(cx, in_fresh_session).await?;
    open_session(tx, cx, asserted, &passkey).await
}

async fn open_session(tx: Tx, cx: &Context, asserted: &Asserted, passkey: &Passkey) -> Result<SignIn> {
    let user_verified = asserted.flags.user_verified;
    let fresh = user_verified && passkey.is_trusted(cx);
    let signed_elsewhere = asserted.signed_elsewhere;
    let proof =
        Proof { user_verified, fresh, signed_elsewhere, ..Proof::of(Method::Passkey, Basis::Passkey(passkey.id)) };
    let sign_in = sessions::open(&tx, cx, asserted.user.clone(), proof)?;
    tx.commit().await?;
    Ok(SignIn { may_have_probation: asserted.account_has_probation, ..sign_in })
}
