//! What each challenge was issued for. It is good once.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::{
    base::{
        clock::Time,
        error::{Code, Error, Result},
        keys,
    },
    context::Context,
    db::{
        FromRow, Query,
        challenges::{Challenge, Challenges, Stored},
    },
    verifier::Expected,
};

/// What a challenge was issued for, and under which policy.
#[derive(Serialize, Deserialize)]
pub struct Ceremony {
    pub purpose: Purpose,
    #[serde(rename = "uv")]
    pub require_user_verification: bool,
    /// The passkeys in `allowCredentials`. Any may answer where it is empty.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub offered: Vec<Uuid>,
}

#[derive(Serialize, Deserialize)]
pub enum Purpose {
    Register {
        session_id: Uuid,
        conditional: bool,
        began_at: Time,
    },
    Login,
    /// `None` where the address has no account.
    LoginAs(Option<Uuid>),
    StepUp {
        session_id: Uuid,
        action: Option<String>,
        details: Option<serde_json::Value>,
    },
}

impl Ceremony {
    pub fn expected<'a>(&self, cx: &'a Context, challenge: &'a [u8]) -> Expected<'a> {
        let (site, require_user_verification) = (&cx.config.site, self.require_user_verification);
        Expected { rp_id: &site.rp_id, origins: &site.origins, challenge, require_user_verification }
    }
}

pub fn other_purpose() -> Error {
    Code::ChallengeExpired.because("The challenge was issued for another purpose or session.")
}

#[derive(Default)]
pub struct Ceremonies(Challenges);

impl Ceremonies {
    pub async fn begin(&self, cx: &Context, ceremony: &Ceremony) -> Result<Challenge> {
        let (challenge, now) = (keys::random(), cx.now());
        let stored = (serde_json::to_vec(ceremony).map_err(Error::internal)?, now + cx.config.challenge_ttl);
        let from_stranger = matches!(ceremony.purpose, Purpose::Login | Purpose::LoginAs(_));
        self.0.put(&cx.db, challenge, stored, from_stranger, now).await.map(|()| challenge)
    }

    /// Spends the challenge, whatever becomes of the response.
    pub async fn take(&self, cx: &Context, challenge: &[u8]) -> Result<Ceremony> {
        unexpired(cx, self.0.take(&cx.db, well_formed(challenge)?).await?)
    }

    /// As [`take`](Self::take), and runs the query in the same round trip.
    pub async fn take_and_read<T: FromRow>(
        &self,
        cx: &Context,
        challenge: &[u8],
        query: Query,
    ) -> Result<(Ceremony, Option<T>)> {
        let (found, row) = self.0.take_and_read(&cx.db, well_formed(challenge)?, query).await?;
        Ok((unexpired(cx, found)?, row))
    }
}

fn well_formed(challenge: &[u8]) -> Result<Challenge> {
    challenge.try_into().map_err(|_| {
        let received = challenge.len();
        Code::ChallengeExpired.because(format!("Wrong challenge: expected 32 bytes, received {received}."))
    })
}

fn unexpired(cx: &Context, found: Option<Stored>) -> Result<Ceremony> {
    let (stored, _) = found.filter(|(_, expires_at)| cx.now() < *expires_at).ok_or(Code::ChallengeExpired)?;
    serde_json::from_slice(&stored).map_err(|error| Code::ChallengeExpired.because(error))
}
