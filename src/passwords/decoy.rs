//! The hash to check in vain for an address that has no password.
//!
//! Imported hashes differ in cost by a factor of thousands, so one fixed decoy would stand out among them. Each address
//! borrows some account's instead, and keeps it as others come: a cost that moved would give the address away too.

use crate::{accounts::NEXT_PASSWORD_NUMBER, base::error::Result, context::Context, db::params};

/// A number whose password was removed is drawn again, or the next password would take its share.
const DRAWS: u32 = 32;

/// `None` where no account has a password.
pub async fn hash_for(cx: &Context, name: &str) -> Result<Option<String>> {
    let count: i64 = cx.db.one(&format!("SELECT {NEXT_PASSWORD_NUMBER}"), params![]).await?;
    let mut found = None;
    for draw in 0..DRAWS {
        let number = pick(count, |step| {
            let [a, b, c, d, ..] = cx.keys.lasting_hash("password decoy", format!("{draw} {step} {name}"));
            u32::from_be_bytes([a, b, c, d])
        });
        let sql = "SELECT password_number, password_hash FROM users
                   WHERE password_hash IS NOT NULL AND password_number >= $1 ORDER BY password_number LIMIT 1";
        found = cx.db.optional::<(i64, String)>(sql, params![number]).await?;
        if found.as_ref().is_none_or(|(next, _)| *next == number) {
            break;
        }
    }
    Ok(found.map(|(_, hash)| hash))
}

/// Jump consistent hashing (Lamping and Veach): an even choice below `count`, which a larger count changes only to one
/// of the new numbers.
fn pick(count: i64, random_at: impl Fn(i64) -> u32) -> i64 {
    let after = |number: i64| ((number + 1) as f64 * 2f64.powi(32) / (f64::from(random_at(number)) + 1.0)) as i64;
    std::iter::successors(Some(0), |number| Some(after(*number)).filter(|next| *next < count)).last().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng, rngs::StdRng};

    fn pick(count: i64, address: u64) -> i64 {
        super::pick(count, |step| StdRng::seed_from_u64(address << 32 | step as u64).random())
    }

    #[test]
    fn the_choice_is_even_and_moves_only_to_new_numbers() {
        let mut chosen = [0; 10];
        for address in 0..2000 {
            let (before, after) = (pick(10, address), pick(15, address));
            chosen[before as usize] += 1;
            assert!(after == before || (10..15).contains(&after), "{before} became {after}");
        }
        assert!(chosen.iter().all(|times| (150..250).contains(times)), "{chosen:?}");
        assert_eq!((pick(0, 1), pick(1, 1)), (0, 0));
    }
}
