//! Request-rate limits, in each node's memory. What guards a secret is a budget instead, in the database.

use std::{
    hash::{BuildHasher, Hash, RandomState},
    num::NonZero,
    time::Duration,
};

use governor::{Quota, RateLimiter, middleware::NoOpMiddleware, state::keyed::DashMapStateStore};

use crate::{
    base::{
        clock::{Clock, Time},
        error::{Error, Result},
    },
    config::Config,
    context::Context,
    trust::Rank,
};

/// Keys are folded into this many buckets, which bounds the memory that a flood from many addresses can take.
const BUCKETS: u64 = 1 << 19;

impl governor::clock::Clock for Clock {
    type Instant = Duration;

    fn now(&self) -> Duration {
        Clock::now(self).since(Time(0))
    }
}

type Limiter = RateLimiter<u64, DashMapStateStore<u64>, Clock, NoOpMiddleware<Duration>>;

pub struct Limits {
    by_client: Limiter,
    by_account: Limiter,
    /// Secret, so that nobody can pick a key that shares another's bucket.
    hasher: RandomState,
}

impl Limits {
    pub fn new(config: &Config, clock: &Clock) -> Self {
        let limiter = |rate| {
            RateLimiter::dashmap_with_clock(
                Quota::per_minute(NonZero::new(rate).unwrap_or(NonZero::<u32>::MIN)),
                clock.clone(),
            )
        };
        Self {
            by_client: limiter(config.rate_limit_client),
            by_account: limiter(config.rate_limit_account),
            hasher: RandomState::new(),
        }
    }

    pub fn client(&self, cx: &Context, route: &str, rank: Rank) -> Result<()> {
        self.check(&self.by_client, cx, (route, rank, cx.caller.network()))
    }

    /// Only for a session or passkey that the caller has proved, or paired with the client: else it would lock the owner out.
    pub fn account(&self, cx: &Context, route: &str, account: impl Hash) -> Result<()> {
        self.check(&self.by_account, cx, (route, account))
    }

    fn check(&self, limiter: &Limiter, cx: &Context, key: impl Hash) -> Result<()> {
        if !cx.config.rate_limits {
            return Ok(());
        }
        let bucket = self.hasher.hash_one(key) % BUCKETS;
        limiter.check_key(&bucket).map_err(|until| Error::rate_limited(until.wait_time_from(cx.now().since(Time(0)))))
    }

    pub fn forget_idle(&self) {
        for limiter in [&self.by_client, &self.by_account] {
            limiter.retain_recent();
            limiter.shrink_to_fit();
        }
    }
}
