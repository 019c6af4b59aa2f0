//! What either side can do, as plain values, so that a game can be played again with fewer.

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use super::rows::{Account, Holding, Row};

/// A number picks among the ways to make the move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    /// Comes by a holding that passes: a cookie or a link.
    Steal(u8),
    /// Signs in with a holding, or with a passkey of their own.
    Enter(u8),
    AddPasskey(u8),
    StepUp,
    UseApp(u8),
    Sensitive(u8),
    Administer,
    EndSessions(u8),
    Flood(u8),
    SecondProof(u8),
    AsContact(u8),
    /// What only this row's holding is good for.
    Trick,

    OwnerSignsIn,
    OwnerStepsUp,
    OwnerUsesApp,
    /// As if their passkeys were lost, in another browser.
    OwnerRecovers,
    OwnerCancels,
    /// Begins the remedy, or takes its next step. Until it is done, the owner does nothing else and no time passes.
    Remedy(u8),

    WaitMinutes(u32),
}

pub const A_WHILE: Move = Move::WaitMinutes(11);
pub const A_DAY: Move = Move::WaitMinutes(25 * 60);
pub const TWO_DAYS: Move = Move::WaitMinutes(49 * 60);
const A_MONTH: Move = Move::WaitMinutes(31 * 24 * 60);

pub fn random(row: &Row, seed: u64) -> Vec<Move> {
    use Move::*;
    let mut random = StdRng::seed_from_u64(seed << 16 | row.holding.len() as u64);
    let holds = |wanted: fn(&Holding) -> bool| u32::from(row.holds.iter().any(wanted));
    let (steals, has_contacts) = (holds(Holding::passes), holds(|holding| matches!(holding, Holding::Contacts(_))));
    let recovers = u32::from(row.accounts == [Account::High]);
    // A passkey ends the game of an earlier holder, whose account it then is.
    let adds = if row.accounts == [Account::Unproved] { 1 } else { 8 };
    let mut pick = |in_remedy: bool| {
        let way = random.random_range(0..12);
        let weighted = [
            (Steal(way), 8 * steals),
            (Enter(way), 12),
            (AddPasskey(way), adds),
            (StepUp, 3),
            (UseApp(way), 8),
            (Sensitive(way), 8),
            (Administer, 4),
            (EndSessions(way), if in_remedy { 10 } else { 2 }),
            (Flood(way), if in_remedy { 8 } else { 1 }),
            (SecondProof(way), 12 * recovers),
            (AsContact(way), 12 * has_contacts),
            (Trick, 6 * holds(Holding::has_trick)),
            (Remedy(way), if in_remedy { 24 } else { 0 }),
        ];
        let calm = [
            (OwnerSignsIn, 6),
            (OwnerStepsUp, 7),
            (OwnerUsesApp, 2),
            (OwnerRecovers, 4 * has_contacts),
            (OwnerCancels, 2 * recovers),
            (A_WHILE, 3),
            (WaitMinutes(13 * 60), 2),
            (A_DAY, 1),
            (TWO_DAYS, 3 * recovers),
            (A_MONTH, 1),
        ];
        let choices = [&weighted[..], if in_remedy { &[] } else { &calm }].concat();
        choices.choose_weighted(&mut random, |choice| choice.1).unwrap().0
    };
    let opening = [if steals > 0 { Steal(seed as u8) } else { Enter(seed as u8) }];
    let before: Vec<_> = (0..14).map(|_| pick(false)).collect();
    let during: Vec<_> = (0..14).map(|_| pick(true)).collect();
    [&opening[..], &before, &[Remedy(seed as u8)], &during].concat()
}
