//! The layout of Firebase's CSV export, which has no header.

use crate::import::sources::values;

const LEADING: [&str; 7] = ["localid", "email", "emailverified", "passwordhash", "salt", "displayname", "photourl"];
/// Four columns each for Google, Facebook, Twitter and GitHub.
const PROVIDER_COLUMNS: usize = 16;
const TRAILING: [&str; 4] = ["createdat", "lastsignedinat", "phonenumber", "disabled"];
const CREATED_AT: usize = LEADING.len() + PROVIDER_COLUMNS;

pub fn header() -> Vec<String> {
    LEADING.into_iter().chain([""; PROVIDER_COLUMNS]).chain(TRAILING).map(String::from).collect()
}

pub fn is_row(cells: &[String]) -> bool {
    cells.len() >= CREATED_AT && cells.get(2).is_some_and(|verified| values::flag(verified).is_ok())
}

/// Firebase does not escape the quotes in a name, so a name can spill over several cells and shift `disabled`.
/// The creation time, in milliseconds, shows by how much.
pub fn realign(cells: &mut Vec<String>) -> Result<(), String> {
    if !is_row(cells) {
        return Err(format!(
            "Firebase's rows have {CREATED_AT} or more values, the third true or false; export as JSON"
        ));
    }
    let is_time = |cell: &String| cell.len() == 13 && values::is_digits(cell);
    let has_quote = cells.iter().take(CREATED_AT).any(|cell| cell.contains('"'));
    if let Some(shift) = cells.iter().skip(CREATED_AT).position(is_time).filter(|_| has_quote) {
        cells.drain(LEADING.len()..LEADING.len() + shift);
    }
    Ok(())
}
