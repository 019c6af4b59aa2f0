//! The layout of Firebase's CSV export, which has no header.

use crate::import::sources::values;

const LEADING: [&str; 7] = ["localid", "email", "emailverified", "passwordhash", "salt", "displayname", "photourl"];
/// Four columns each for Google, Facebook, Twitter and GitHub.
const PROVIDER_COLUMNS: usize = 16;
const TRAILING: [&str; 5] = ["createdat", "lastsignedinat", "phonenumber", "disabled", "customattributes"];
const CREATED_AT: usize = LEADING.len() + PROVIDER_COLUMNS;

pub fn header() -> Vec<String> {
    LEADING.into_iter().chain([""; PROVIDER_COLUMNS]).chain(TRAILING).map(String::from).collect()
}

pub fn is_row(cells: &[String]) -> bool {
    cells.len() >= CREATED_AT && cells.get(2).is_some_and(|verified| values::flag(verified).is_ok())
}

/// Firebase does not escape the quotes in a name, nor quote a photo's address or the claims, so each can spill over
/// several cells and shift `disabled`. The creation time, in milliseconds, shows by how much.
pub fn realign(cells: &mut Vec<String>, text: &str) -> Result<(), String> {
    if !is_row(cells) {
        return Err(format!(
            "Firebase's rows have {CREATED_AT} or more values, the third true or false; export as JSON"
        ));
    }
    let is_time = |cell: &String| cell.len() == 13 && values::is_digits(cell);
    let shift = cells.iter().skip(CREATED_AT).position(is_time).unwrap_or(0);
    cells.drain(LEADING.len()..LEADING.len() + shift);
    let [created_at, phone, claims] = [0, 2, 4].map(|offset| cells.get(CREATED_AT + offset).map_or("", String::as_str));
    let is_shifted_unseen =
        created_at.is_empty() && cells.iter().skip(CREATED_AT + 4).any(|cell| values::flag(cell).is_ok());
    if is_shifted_unseen || values::flag(phone).is_ok() {
        return Err("the row's values are not in Firebase's columns; export as JSON".into());
    }
    if claims.starts_with('{') && serde_json::from_str::<serde_json::Value>(claims).is_err() {
        let whole = text.split_once(created_at).and_then(|(_, rest)| rest.get(rest.find('{')?..=rest.rfind('}')?));
        let whole = whole.unwrap_or(claims).to_owned();
        cells.splice(CREATED_AT + 4.., [whole]);
    }
    Ok(())
}
