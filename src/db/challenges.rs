//! Challenges that await their answer: in bounded memory with SQLite, and with PostgreSQL in a table that all nodes see.

use std::{
    collections::{HashMap, VecDeque},
    sync::Mutex,
};

use super::{Db, FromRow, Query, Target, params};
use crate::base::{clock::Time, error::Result, mutex::locked};

pub type Challenge = [u8; 32];
/// What it is for, and when it expires.
pub type Stored = (Vec<u8>, Time);

/// A full pool drops its oldest challenge, so a flood shortens the time to answer but locks nobody out.
const POOL_BYTES: usize = 12 << 20;
/// What the map and the queue spend on an entry, beside the ceremony itself.
const ENTRY_BYTES: usize = 160;
const SPEND: &str = "DELETE FROM challenges WHERE challenge = $1 RETURNING ceremony, expires_at";

/// Strangers fill one pool and sessions the other, so that a flood of sign-ins cannot displace a registration.
#[derive(Default)]
pub struct Challenges {
    of_strangers: Mutex<Pool>,
    of_sessions: Mutex<Pool>,
}

impl Challenges {
    pub async fn put(
        &self,
        db: &Db,
        challenge: Challenge,
        stored: Stored,
        from_stranger: bool,
        now: Time,
    ) -> Result<()> {
        let (ceremony, expires_at) = stored;
        if db.is_postgres() {
            let sql = "INSERT INTO challenges (challenge, ceremony, expires_at) VALUES ($1, $2, $3)";
            return db.execute(sql, params![challenge, ceremony, expires_at]).await.map(drop);
        }
        let pool = if from_stranger { &self.of_strangers } else { &self.of_sessions };
        locked(pool).insert(challenge, ceremony.as_slice().into(), expires_at, now);
        Ok(())
    }

    pub async fn take(&self, db: &Db, challenge: Challenge) -> Result<Option<Stored>> {
        if db.is_postgres() {
            return db.optional(SPEND, params![challenge]).await;
        }
        Ok([&self.of_strangers, &self.of_sessions].into_iter().find_map(|pool| locked(pool).remove(&challenge)))
    }

    pub async fn take_and_read<T: FromRow>(
        &self,
        db: &Db,
        challenge: Challenge,
        query: Query,
    ) -> Result<(Option<Stored>, Option<T>)> {
        let Target::Postgres(database) = &db.sql.0 else {
            return Ok((self.take(db, challenge).await?, db.optional(&query.0, query.1).await?));
        };
        let [spent, read] = Box::pin(database.run_all([(SPEND.to_owned(), params![challenge]), query])).await?;
        Ok((spent.into_records()?.pop(), read.into_records()?.pop()))
    }
}

/// The table and its key, where there is one to sweep.
pub fn table(db: &Db) -> Option<(&'static str, &'static str)> {
    db.is_postgres().then_some(("challenges", "challenge"))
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

    fn remove(&mut self, challenge: &Challenge) -> Option<Stored> {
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
