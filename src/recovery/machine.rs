//! The life of a recovery case, as a state machine with no I/O.
//!
//! ```text
//! pending ──second proof──▶ waiting ──delay──▶ ready ──passkey──▶ done
//!    └─ any of these three may be cancelled, by `withdraw`; pending and ready expire
//! ```

use std::time::Duration;

use crate::{
    base::clock::{DAY, Time},
    db::text_enum,
};

/// How long a case waits for its second proof, and again for its passkey.
pub const PATIENCE: Duration = DAY.saturating_mul(7);

text_enum! {
    pub enum CaseState {
        Pending = "pending",
        Waiting = "waiting",
        Ready = "ready",
        Cancelled = "cancelled",
        Expired = "expired",
        Done = "done",
    }
}

text_enum! {
    pub enum ProofKind {
        Email = "email",
        Code = "code",
        Contacts = "contacts",
        Identity = "identity",
    }
}

impl CaseState {
    pub fn is_open(self) -> bool {
        matches!(self, Self::Pending | Self::Waiting | Self::Ready)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Proved { proof: ProofKind, delay: Duration },
    TimePassed,
    PasskeyAdded,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    pub state: CaseState,
    pub first_proof: ProofKind,
    pub second_proof: Option<ProofKind>,
    pub ready_at: Option<Time>,
    pub expires_at: Time,
}

impl Progress {
    /// `None` where the step is not possible now. Nothing leads out of a closed state.
    pub fn after(self, step: Step, now: Time) -> Option<Self> {
        let to = |state| Some(Self { state, ..self });
        match (self.state, step) {
            (state, _) if !state.is_open() => None,
            (_, Step::TimePassed) if now >= self.expires_at => to(CaseState::Expired),
            _ if now >= self.expires_at => None,
            (CaseState::Pending, Step::Proved { proof, delay }) if proof != self.first_proof => Some(Self {
                state: CaseState::Waiting,
                second_proof: Some(proof),
                ready_at: Some(now + delay),
                expires_at: now + delay + PATIENCE,
                ..self
            }),
            (CaseState::Waiting, Step::TimePassed) if self.ready_at.is_some_and(|at| now >= at) => to(CaseState::Ready),
            (CaseState::Ready, Step::PasskeyAdded) => to(CaseState::Done),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;
    use crate::base::clock::HOUR;

    const DELAY: Duration = HOUR.saturating_mul(48);

    fn step() -> impl Strategy<Value = Step> {
        let proofs = prop::sample::select(vec![ProofKind::Email, ProofKind::Code, ProofKind::Contacts]);
        prop_oneof![
            3 => proofs.prop_map(|proof| Step::Proved { proof, delay: DELAY }),
            5 => Just(Step::TimePassed),
            3 => Just(Step::PasskeyAdded),
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_case_is_done_only_after_a_different_proof_and_the_whole_delay(
            steps in prop::collection::vec((step(), 0..90u32), 0..12),
        ) {
            let (mut now, mut proved_at, mut closed) = (Time(0), None, false);
            let mut case = Progress {
                state: CaseState::Pending,
                first_proof: ProofKind::Email,
                second_proof: None,
                ready_at: None,
                expires_at: now + PATIENCE,
            };
            for (step, hours) in steps {
                now = now + HOUR * hours;
                if matches!(step, Step::Proved { proof, .. } if proof != ProofKind::Email) {
                    proved_at = proved_at.or(Some(now));
                }
                let next = case.after(step, now);
                prop_assert!(!closed || next.is_none());
                case = next.unwrap_or(case);
                closed |= !case.state.is_open();
                if next.is_some() && matches!(case.state, CaseState::Ready | CaseState::Done) {
                    let proved_at = proved_at.unwrap();
                    prop_assert!(proved_at < Time(0) + PATIENCE);
                    prop_assert!(now >= proved_at + DELAY && now < proved_at + DELAY + PATIENCE);
                }
            }
        }
    }
}
