//! The layout of Firebase's CSV export, which has no header.

use crate::import::sources::values;

const LEADING: [&str; 7] = ["localid", "email", "emailverified", "passwordhash", "salt", "displayname", "photourl"];
/// Four columns each for Google, Facebook, Twitter and GitHub.
const PROVIDER_COLUMNS: usize = 16;
const PROVIDERS: [&str; 4] = ["google.com", "facebook.com", "twitter.com", "github.com"];
const TRAILING: [&str; 5] = ["createdat", "lastsignedinat", "phonenumber", "disabled", "customattributes"];
const CREATED_AT: usize = LEADING.len() + PROVIDER_COLUMNS;

pub fn header() -> Vec<String> {
    let providers = ["provideruserinfo"].into_iter().chain([""; PROVIDER_COLUMNS - 1]);
    LEADING.into_iter().chain(providers).chain(TRAILING).map(String::from).collect()
}

pub fn is_row(cells: &[String]) -> bool {
    cells.len() >= CREATED_AT && cells.get(2).is_some_and(|verified| values::flag(verified).is_ok())
}

/// As its JSON export lists them. In a row that has spilled over, a number may be in another provider's column, where
/// it would be someone else's id; only Google's is then known, by its 21 digits.
fn identities(cells: &[String]) -> String {
    let found: Vec<_> = match cells.len() {
        PROVIDER_COLUMNS => PROVIDERS.into_iter().zip(cells.iter().step_by(4)).collect(),
        _ => PROVIDERS
            .into_iter()
            .zip(cells.iter().filter(|id| id.len() == 21 && values::is_digits(id)))
            .take(1)
            .collect(),
    };
    let listed = found.into_iter().filter(|(_, id)| !id.is_empty());
    listed
        .map(|(provider, id)| serde_json::json!({ "providerId": provider, "rawId": id }))
        .collect::<serde_json::Value>()
        .to_string()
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
    let identities = identities(cells.get(LEADING.len()..CREATED_AT + shift).unwrap_or_default());
    cells.drain(LEADING.len()..LEADING.len() + shift);
    cells.get_mut(LEADING.len()).into_iter().for_each(|cell| cell.clone_from(&identities));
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
