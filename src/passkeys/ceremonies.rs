//! Challenges that await their answer, each good once: in bounded memory with SQLite, in a table with PostgreSQL.

use std::{
    collections::{HashMap, VecDeque},
    sync::{Mutex, MutexGuard, PoisonError},
};

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::{
    base::{
        clock::Time,
        error::{Code, Error, Result},
        keys,
    },
    context::Context,
    db::{FromRow, Query, params},
    verifier::Expected,
};

type Challenge = [u8; 32];

/// A full pool drops its oldest challenge, so a flood shortens the time to answer but locks nobody out.
const POOL_BYTES: usize = 12 << 20;
/// What the map and the queue spend on an entry, beside the ceremony itself.
const ENTRY_BYTES: usize = 160;
const SPEND: &str = "DELETE FROM challenges WHERE challenge = $1 RETURNING ceremony, expires_at";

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

/// Strangers fill one pool and sessions the other, so that a flood of sign-ins cannot displace a registration.
#[derive(Default)]
pub struct Ceremonies {
    of_strangers: Mutex<Pool>,
    of_sessions: Mutex<Pool>,
}

impl Ceremonies {
    pub async fn begin(&self, cx: &Context, ceremony: &Ceremony) -> Result<Challenge> {
        let (challenge, now) = (keys::random(), cx.now());
        let (stored, expires_at) =
            (serde_json::to_vec(ceremony).map_err(Error::internal)?, now + cx.config.challenge_ttl);
        if cx.db.is_postgres() {
            let sql = "INSERT INTO challenges (challenge, ceremony, expires_at) VALUES ($1, $2, $3)";
            cx.db.execute(sql, params![challenge, stored, expires_at]).await?;
        } else {
            let from_stranger = matches!(ceremony.purpose, Purpose::Login | Purpose::LoginAs(_));
            let pool = if from_stranger { &self.of_strangers } else { &self.of_sessions };
            locked(pool).insert(challenge, stored.as_slice().into(), expires_at, now);
        }
        Ok(challenge)
    }

    /// Spends the challenge, whatever becomes of the response.
    pub async fn take(&self, cx: &Context, challenge: &[u8]) -> Result<Ceremony> {
        let challenge = well_formed(challenge)?;
        let found = match cx.db.is_postgres() {
            true => cx.db.optional(SPEND, params![challenge]).await?,
            false => {
                [&self.of_strangers, &self.of_sessions].into_iter().find_map(|pool| locked(pool).remove(&challenge))
            }
        };
        unexpired(cx, found)
    }

    /// As [`take`](Self::take), and runs the query in the same round trip.
    pub async fn take_and_read<T: FromRow>(
        &self,
        cx: &Context,
        challenge: &[u8],
        query: Query,
    ) -> Result<(Ceremony, Option<T>)> {
        if !cx.db.is_postgres() {
            return Ok((self.take(cx, challenge).await?, cx.db.optional(&query.0, query.1).await?));
        }
        let (found, row) = cx.db.both((SPEND.to_owned(), params![well_formed(challenge)?]), query).await?;
        Ok((unexpired(cx, found)?, row))
    }
}

fn well_formed(challenge: &[u8]) -> Result<Challenge> {
    challenge.try_into().map_err(|_| {
        let received = challenge.len();
        Code::ChallengeExpired.because(format!("Wrong challenge: expected 32 bytes, received {received}."))
    })
}

fn unexpired(cx: &Context, found: Option<(Vec<u8>, Time)>) -> Result<Ceremony> {
    let (stored, _) = found.filter(|(_, expires_at)| cx.now() < *expires_at).ok_or(Code::ChallengeExpired)?;
    serde_json::from_slice(&stored).map_err(|error| Code::ChallengeExpired.because(error))
}

fn locked(pool: &Mutex<Pool>) -> MutexGuard<'_, Pool> {
    pool.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Default)]
struct Pool {
    waiting: HashMap<Challenge, (Box<[u8]>, Time)>,
    /// Oldest first. May still name challenges that have been answered.
    order: VecDeque<Challenge>,
    bytes: usize,
}

impl Pool {
    fn insert(&mut self, challenge: Challenge, ceremony: Box<[u8]>, expires_at: Time, now: Time) {
        self.bytes += ceremony.len() + ENTRY_BYTES;
        while let Some(&oldest) = self.order.front() {
            if self.bytes <= POOL_BYTES && self.waiting.get(&oldest).is_some_and(|entry| now < entry.1) {
                break;
            }
            self.order.pop_front();
            self.remove(&oldest);
        }
        // One abandoned challenge at the front would otherwise keep every answered one in the queue.
        if self.order.len() > self.waiting.len() * 2 + 1024 {
            self.order.retain(|challenge| self.waiting.contains_key(challenge));
        }
        self.waiting.insert(challenge, (ceremony, expires_at));
        self.order.push_back(challenge);
    }

    fn remove(&mut self, challenge: &Challenge) -> Option<(Vec<u8>, Time)> {
        let (ceremony, expires_at) = self.waiting.remove(challenge)?;
        self.bytes -= ceremony.len() + ENTRY_BYTES;
        Some((ceremony.into(), expires_at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn add(pool: &mut Pool, number: u32) -> Challenge {
        let mut challenge = [0; 32];
        challenge[..4].copy_from_slice(&number.to_be_bytes());
        pool.insert(challenge, vec![0; 1000].into(), Time(1), Time(0));
        challenge
    }

    #[test]
    fn a_flood_displaces_the_oldest_challenges_and_stays_within_the_bound() {
        let mut pool = Pool::default();
        let challenges: Vec<_> = (0..30_000).map(|number| add(&mut pool, number)).collect();
        assert_eq!(pool.waiting.len(), POOL_BYTES / (1000 + ENTRY_BYTES));
        assert!(pool.remove(&challenges[0]).is_none());
        assert!(pool.remove(&challenges[29_999]).is_some());
    }

    #[test]
    fn answered_challenges_neither_pile_up_nor_displace_a_waiting_one() {
        let mut pool = Pool::default();
        let waiting = add(&mut pool, 0);
        for number in 1..30_000 {
            let answered = add(&mut pool, number);
            pool.remove(&answered).unwrap();
        }
        assert!(pool.order.len() < 2000);
        assert!(pool.remove(&waiting).is_some());
    }
}
