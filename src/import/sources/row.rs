//! One row of any file, read by field. An error is the cause to report for the row.

use std::borrow::Cow;

use jiff::Timestamp;
use serde_json::Value;
use uuid::Uuid;

use super::fields::{self, EMAIL, EXTERNAL_ID, Field, USERNAME};
use super::options::Settings;
use super::{dates, values};
use crate::import::record::Who;

/// Values by normalised column name. A table's values are all strings.
pub(super) type Cells = Vec<(String, Value)>;

pub(super) fn cells_of(value: Value) -> Result<Cells, String> {
    match value {
        Value::Object(object) => Ok(object.into_iter().map(|(name, value)| (fields::normalize(name), value)).collect()),
        _ => Err("expected a JSON object".into()),
    }
}

pub(super) fn cells_of_json(text: &str) -> Result<Cells, String> {
    // Syntax errors quote none of the text, so no hash can reach the message.
    cells_of(serde_json::from_str(text).map_err(|error| format!("not valid JSON: {error} of the row"))?)
}

pub(super) struct Row<'a> {
    cells: Cells,
    pub settings: &'a Settings,
}

impl<'a> Row<'a> {
    pub fn new(cells: Cells, settings: &'a Settings) -> Self {
        Self { cells, settings }
    }

    pub fn into_cells(self) -> Cells {
        self.cells
    }

    /// By its normalised name, even if it is empty.
    pub fn column(&self, column: &str) -> Option<&Value> {
        self.cells.iter().find(|(name, _)| name == column).map(|(_, value)| value)
    }

    /// The first of the field's columns that the row has, even if it is empty.
    fn cell(&self, field: &Field) -> Option<&Value> {
        self.settings.columns(field).find_map(|column| self.column(column))
    }

    pub fn has(&self, field: &Field) -> bool {
        self.cell(field).is_some()
    }

    pub fn value(&self, field: &Field) -> Option<&Value> {
        self.cell(field).filter(|value| !is_blank(value))
    }

    /// Gives a column a value that takes the place of any it had.
    pub fn set(&mut self, column: &str, value: impl Into<Value>) {
        self.cells.insert(0, (column.into(), value.into()));
    }

    /// An object inside the row, or JSON text that holds one.
    pub fn nested(&self, field: &Field) -> Result<Option<Self>, String> {
        self.value(field).map(|value| self.child(field, value)).transpose()
    }

    pub fn nested_list(&self, field: &Field) -> Result<Vec<Self>, String> {
        match self.value(field).map(json_within).as_deref() {
            None => Ok(Vec::new()),
            Some(Value::Array(items)) => items.iter().map(|item| self.child(field, item)).collect(),
            Some(_) => Err(format!("{} must be a JSON array", field.name)),
        }
    }

    fn child(&self, field: &Field, value: &Value) -> Result<Self, String> {
        let cells = value.as_str().map_or_else(|| cells_of(value.clone()), cells_of_json);
        Ok(Self::new(cells.map_err(|cause| format!("{}: {cause}", field.name))?, self.settings))
    }

    fn scalar(&self, field: &Field) -> Result<Option<Cow<'_, str>>, String> {
        match self.value(field) {
            None => Ok(None),
            Some(Value::String(text)) if text.contains('\0') => Err(format!("{} holds a NUL character", field.name)),
            Some(Value::String(text)) => Ok(Some(text.into())),
            Some(value @ (Value::Array(_) | Value::Object(_))) => unwrapped(value)
                .map(|text| Some(text.into()))
                .ok_or_else(|| format!("{} must be a single value", field.name)),
            Some(other) => Ok(Some(other.to_string().into())),
        }
    }

    pub fn text(&self, field: &Field) -> Result<Option<String>, String> {
        Ok(self.scalar(field)?.map(Cow::into_owned))
    }

    pub fn required(&self, field: &Field) -> Result<String, String> {
        self.text(field)?.ok_or_else(|| missing(field))
    }

    /// Converts a value. `convert` fails with the end of a sentence that begins with the field and the value.
    pub fn parsed<T>(
        &self,
        field: &Field,
        convert: impl FnOnce(&str) -> Result<T, &'static str>,
    ) -> Result<Option<T>, String> {
        let Some(text) = self.scalar(field)? else { return Ok(None) };
        let text = text.trim();
        convert(text).map(Some).map_err(|fault| format!("{} {} {fault}", field.name, values::quote(text)))
    }

    pub fn flag(&self, field: &Field) -> Result<Option<bool>, String> {
        self.parsed(field, values::flag)
    }

    pub fn bytes(&self, field: &Field) -> Result<Option<Vec<u8>>, String> {
        self.parsed(field, values::bytes)
    }

    pub fn uuid(&self, field: &Field) -> Result<Option<Uuid>, String> {
        self.parsed(field, values::uuid)
    }

    pub fn time(&self, field: &Field) -> Result<Option<Timestamp>, String> {
        Ok(self.parsed(field, |text| dates::parse(text, self.settings.date_order))?.flatten())
    }

    /// Whether a column that marks an event by its time is set. The order of day and month does not matter here.
    pub fn has_happened(&self, field: &Field) -> Result<bool, String> {
        Ok(self.parsed(field, |text| values::flag(text).or_else(|_| dates::is_set(text)))? == Some(true))
    }

    pub fn list(&self, field: &Field) -> Result<Vec<String>, String> {
        self.value(field).map_or(Ok(Vec::new()), |value| list_of(field, value))
    }

    /// As far as it can be told, for a message about the row.
    pub fn who(&self) -> Who {
        let text = |field| self.text(field).ok().flatten();
        Who { external_id: text(EXTERNAL_ID), email: text(EMAIL), username: text(USERNAME) }
    }
}

pub(super) fn is_blank(value: &Value) -> bool {
    value.is_null() || value.as_str().is_some_and(|text| text.trim().is_empty())
}

/// A table can only hold an object or an array as text.
pub(super) fn json_within(value: &Value) -> Cow<'_, Value> {
    let text = value.as_str().filter(|text| text.trim_start().starts_with(['{', '[']));
    text.and_then(|text| serde_json::from_str(text).ok()).map_or(Cow::Borrowed(value), Cow::Owned)
}

pub(super) fn list_of(field: &Field, value: &Value) -> Result<Vec<String>, String> {
    let as_text = |item: &Value| match item {
        Value::String(text) if !text.contains('\0') => Some(text.clone()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    };
    let list = match value {
        Value::Array(items) => items.iter().map(as_text).collect(),
        other => as_text(other).and_then(|text| values::list(text.trim()).ok()),
    };
    list.ok_or_else(|| format!("{} must be a list of strings", field.name))
}

/// One value as Node writes a `Buffer`, or MongoDB an id or a date.
fn unwrapped(value: &Value) -> Option<String> {
    if value.get("type").is_some_and(|kind| kind == "Buffer") {
        let bytes = value.get("data")?.as_array()?.iter().map(|byte| u8::try_from(byte.as_u64()?).ok());
        return Some(format!("\\x{}", hex::encode(bytes.collect::<Option<Vec<_>>>()?)));
    }
    value.get("$oid").or(value.get("$date"))?.as_str().filter(|text| !text.contains('\0')).map(String::from)
}

pub(super) fn missing(field: &Field) -> String {
    format!("{} is missing", field.name)
}
