//! Small changes to JSON objects, for the decoders' output.

use serde_json::{Map, Value};

/// Indexing a `Value` to read gives null when there is nothing; this is as forgiving for writing.
pub(super) fn set(object: &mut Value, key: &str, value: impl Into<Value>) {
    if let (Some(fields), value) = (object.as_object_mut(), value.into())
        && !value.is_null()
    {
        fields.insert(key.into(), value);
    }
}

/// A copy of an object with its own keys in snake case. Nested values keep the names they were sent with.
pub(super) fn snake_case_keys(object: &Value) -> Value {
    let mut renamed = Map::new();
    for (key, value) in object.as_object().into_iter().flatten() {
        let mut name = String::new();
        let mut after_lowercase = false;
        for c in key.chars() {
            if after_lowercase && c.is_ascii_uppercase() {
                name.push('_');
            }
            after_lowercase = c.is_ascii_lowercase();
            name.push(c.to_ascii_lowercase());
        }
        // An unknown key must not hide a known one that happens to share its new name.
        renamed.insert(if object.get(&name).is_some() { key.clone() } else { name }, value.clone());
    }
    renamed.into()
}
