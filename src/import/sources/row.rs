//! One row of any file, read by field. An error is the cause to report for the row.

use std::borrow::Cow;

use jiff::Timestamp;
use serde_json::Value;
use uuid::Uuid;

use super::fields::{self, Field};
use super::options::Settings;
use super::{dates, values};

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

    /// The first of the field's columns that the row has, even if it is empty.
    fn cell(&self, field: &Field) -> Option<&Value> {
        let find = |column| self.cells.iter().find(|(name, _)| name == column);
        self.settings.columns(field).find_map(find).map(|(_, value)| value)
    }

    pub fn has(&self, field: &Field) -> bool {
        self.cell(field).is_some()
    }

    pub fn value(&self, field: &Field) -> Option<&Value> {
        self.cell(field).filter(|value| !value.is_null() && !value.as_str().is_some_and(|text| text.trim().is_empty()))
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
        match self.value(field) {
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
            Some(Value::Array(_) | Value::Object(_)) => Err(format!("{} must be a single value", field.name)),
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
        match self.value(field) {
            Some(Value::Array(items)) => items
                .iter()
                .map(|item| item.as_str().filter(|text| !text.contains('\0')).map(String::from))
                .collect::<Option<_>>()
                .ok_or_else(|| format!("{} must be a list of strings", field.name)),
            _ => Ok(self.parsed(field, values::list)?.unwrap_or_default()),
        }
    }
}

pub(super) fn missing(field: &Field) -> String {
    format!("{} is missing", field.name)
}
