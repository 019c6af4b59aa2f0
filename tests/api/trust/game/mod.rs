//! A seeded game against a real server, for every row of the intruder tables in the docs. An intruder with the row's
//! holding and the account's owner move at random, with rate limits on. It asserts that:
//!
//! 1. the intruder does nothing but what the row allows;
//! 2. the owner can always finish the remedy;
//! 3. afterwards nothing that the intruder gained still works.
//!
//! A failure is cut down to a sequence of moves from which none can be dropped. `scripts/faults` plays many more games.

mod intruder;
mod moves;
mod owner;
mod rows;
mod scene;
mod tricks;

use std::collections::BTreeSet;

use moves::Move;
use rows::{Account, Feat, ROWS, Row};
use scene::{Game, Stage};

use crate::faults::sized;

/// Why a game was lost.
type Verdict<T = ()> = Result<T, String>;

async fn play(stage: &mut Stage, row: &'static Row, account: Account, moves: &[Move]) -> Verdict<BTreeSet<Feat>> {
    let mut game = Game::set_up(stage, row, account).await;
    for &next in moves {
        game.make(next).await?;
        if game.is_over {
            return Ok(game.feats);
        }
    }
    while !game.is_over {
        game.make(Move::Remedy(0)).await?;
    }
    Ok(game.feats)
}

async fn shortest(stage: &mut Stage, row: &'static Row, account: Account, mut moves: Vec<Move>) -> Vec<Move> {
    loop {
        let length = moves.len();
        for size in [8, 3, 1] {
            for start in (0..moves.len()).step_by(size).rev() {
                let mut fewer = moves.clone();
                fewer.drain(start..moves.len().min(start + size));
                if play(stage, row, account, &fewer).await.is_err() {
                    moves = fewer;
                }
            }
        }
        if moves.len() == length {
            return moves;
        }
    }
}

async fn play_row(row: &'static Row) {
    let (mut stage, mut seen) = (Stage::new(row).await, BTreeSet::new());
    for &account in row.accounts {
        let random = (0..sized(row.games, row.games * 15)).map(|seed| (Some(seed), moves::random(row, seed)));
        for (seed, moves) in [(None, row.showing.to_vec())].into_iter().chain(random) {
            match play(&mut stage, row, account, &moves).await {
                Ok(feats) => seen.extend(feats),
                Err(first) => {
                    let moves = shortest(&mut stage, row, account, moves).await;
                    let why = play(&mut stage, row, account, &moves).await.err().unwrap_or(first);
                    panic!("{} ({account:?} account, seed {seed:?}): {why}\nafter {moves:?}", row.holding);
                }
            }
        }
    }
    // Else a move that has stopped working would pass for a promise that is kept.
    let never: Vec<_> = row.can.iter().filter(|feat| !seen.contains(feat)).collect();
    assert!(never.is_empty(), "{}: the row allows {never:?}, which no game showed", row.holding);
}

/// In parts, so that they run side by side.
macro_rules! parts {
    ($($name:ident: $part:literal,)*) => {
        $(#[tokio::test]
        async fn $name() {
            let only = std::env::var("GAME_ROW").unwrap_or_default();
            for row in ROWS.iter().skip($part).step_by(4).filter(|row| row.holding.contains(&only)) {
                play_row(row).await;
            }
        })*
    };
}

parts! { first_quarter: 0, second_quarter: 1, third_quarter: 2, fourth_quarter: 3, }

#[test]
fn every_row_of_the_tables_is_played() {
    let pages = [include_str!("../../../../docs/security.md"), include_str!("../../../../docs/recovery.md")];
    let tables = pages.map(|page| page.split_once("| Holding | Can | Cannot |\n|---|---|---|\n").unwrap().1);
    let rows =
        tables.iter().flat_map(|table| table.lines().map_while(|line| line.strip_prefix("| ")?.split(" |").next()));
    assert_eq!(rows.collect::<BTreeSet<_>>(), ROWS.iter().map(|row| row.holding).collect());
}
