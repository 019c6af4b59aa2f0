//! Dates as databases and spreadsheets write them. A time without a zone is UTC.

use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::tz::Offset;

use super::DateOrder;
use super::values::is_digits;

const NOT_A_DATE: &str =
    "is not a date; write it like 2024-01-31T09:30:00Z, or leave the column out with --map FIELD= (no column)";
const AMBIGUOUS: &str = "could have the day or the month first; say which with --date-order dmy or --date-order mdy";
const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/// The day number that spreadsheets give to 1970-01-01.
const SPREADSHEET_EPOCH: f64 = 25_569.0;

/// `None` for the values that stand for "never".
pub(super) fn parse(text: &str, order: Option<DateOrder>) -> Result<Option<Timestamp>, &'static str> {
    if text == "0" || text == "-infinity" || text.starts_with("0000-00-00") || text.starts_with("0001-01-01") {
        return Ok(None);
    }
    // "For ever" in PostgreSQL and .NET. The second is past the last `Timestamp`.
    if text == "infinity" || text.starts_with("9999-12-31") {
        return Ok(Some(Timestamp::MAX));
    }
    if let Some(time) = text.parse().ok().or_else(|| from_number(text)) {
        return Ok(Some(time));
    }
    let text = text.to_ascii_lowercase();
    let (date_text, time_text) = split_at_time(&text);
    let (time, offset) = time_of_day(time_text).ok_or(NOT_A_DATE)?;
    offset.to_timestamp(date(date_text, order)?.to_datetime(time)).map(Some).map_err(|_| NOT_A_DATE)
}

pub(super) fn is_set(text: &str) -> Result<bool, &'static str> {
    match parse(text, None) {
        Err(AMBIGUOUS) => Ok(true),
        other => other.map(|time| time.is_some()),
    }
}

/// The number of digits tells the unit, for any date that an account can have.
fn from_number(text: &str) -> Option<Timestamp> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    if !is_digits(whole) || !is_digits(fraction) {
        return None;
    }
    let number = whole.parse().ok()?;
    match whole.len() {
        5 => Timestamp::from_second(((text.parse::<f64>().ok()? - SPREADSHEET_EPOCH) * 86_400.0).round() as i64).ok(),
        9..=11 => Timestamp::from_second(number).ok(),
        // In milliseconds it would be before 1990, so it is a ban's far end.
        12 if number < 631_152_000_000 => Some(Timestamp::from_second(number).unwrap_or(Timestamp::MAX)),
        12 | 13 => Timestamp::from_millisecond(number).ok(),
        15 | 16 => Timestamp::from_microsecond(number).ok(),
        _ => None,
    }
}

fn split_at_time(text: &str) -> (&str, &str) {
    let Some((before, _)) = text.split_once(':') else { return (text, "0:00") };
    let date = before.trim_end_matches(|symbol: char| symbol.is_ascii_digit());
    (date.strip_suffix('t').unwrap_or(date), text.strip_prefix(date).unwrap_or_default())
}

fn time_of_day(text: &str) -> Option<(Time, Offset)> {
    let end = text.find(|symbol| !matches!(symbol, '0'..='9' | ':' | '.')).unwrap_or(text.len());
    let (clock, rest) = text.split_at_checked(end)?;
    let (hour, minutes) = clock.split_once(':')?;
    let (hour, rest) = (hour.parse::<u8>().ok()?, rest.trim());
    let (hour, zone) = match rest.split_at_checked(2) {
        Some(("am", zone)) if hour <= 12 => (hour % 12, zone),
        Some(("pm", zone)) if hour <= 12 => (hour % 12 + 12, zone),
        _ => (hour, rest),
    };
    Some((format!("{hour:02}:{minutes}").parse().ok()?, offset(zone.trim())?))
}

fn offset(zone: &str) -> Option<Offset> {
    let zone = ["utc", "gmt", "z"].iter().find_map(|name| zone.strip_prefix(name)).unwrap_or(zone);
    let (sign, digits) = match zone.split_at_checked(1) {
        Some(("+", digits)) => (1, digits.replace(':', "")),
        Some(("-", digits)) => (-1, digits.replace(':', "")),
        _ => return zone.is_empty().then_some(Offset::UTC),
    };
    let number = i32::from(digits.parse::<u16>().ok()?);
    let minutes = if digits.len() <= 2 { number * 60 } else { number / 100 * 60 + number % 100 };
    Offset::from_seconds(sign * minutes * 60).ok()
}

fn date(text: &str, order: Option<DateOrder>) -> Result<Date, &'static str> {
    let words: Vec<&str> = text
        .split(|symbol: char| !symbol.is_alphanumeric())
        .filter(|word| !word.is_empty() && !WEEKDAYS.iter().any(|day| word.starts_with(day)))
        .collect();
    let (first, second, last) = match *words.as_slice() {
        [compact] if compact.len() == 8 => return compact.parse().map_err(|_| NOT_A_DATE),
        [year, month, day] if year.len() == 4 && is_digits(year) => return civil(year, month, day).ok_or(NOT_A_DATE),
        [first, second, last] => (first, second, last),
        _ => return Err(NOT_A_DATE),
    };
    let (day_first, month_first) = (civil(last, second, first), civil(last, first, second));
    let has_month_name = !is_digits(first) || !is_digits(second);
    match (order, day_first, month_first) {
        _ if has_month_name => day_first.or(month_first),
        (Some(DateOrder::DayFirst), date, _) | (Some(DateOrder::MonthFirst), _, date) => date,
        // Dates with dots always have the day first.
        (None, Some(one), Some(other)) if one != other && !text.contains('.') => return Err(AMBIGUOUS),
        (None, one, other) => one.or(other),
    }
    .ok_or(NOT_A_DATE)
}

fn civil(year: &str, month: &str, day: &str) -> Option<Date> {
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (4, year) => year,
        (2, year @ 70..) => 1900 + year,
        (2, year) => 2000 + year,
        _ => return None,
    };
    let by_name = || (1..).zip(MONTHS).find(|(_, name)| month.starts_with(name)).map(|(number, _)| number);
    Date::new(year, month.parse().ok().or_else(by_name)?, day.parse().ok()?).ok()
}
