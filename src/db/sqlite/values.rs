//! Our values as SQLite's, and back.

use rusqlite::types::{Assign, ToSql, ValueRef};

use crate::{base::clock::Time, db::Value};

impl ToSql for Value {
    fn to_sql(&self, slot: Assign) -> rusqlite::Result<()> {
        match self {
            Value::Null => ValueRef::Null.to_sql(slot),
            Value::Bool(flag) => flag.to_sql(slot),
            Value::Int(number) | Value::Time(Time(number)) => number.to_sql(slot),
            Value::Text(text) => text.to_sql(slot),
            Value::Bytes(bytes) => bytes.to_sql(slot),
            Value::Uuid(id) => id.as_bytes().to_sql(slot),
            Value::List(list) => serde_json::Value::from(list.as_slice()).to_string().to_sql(slot),
            Value::Keys(_) => Err(rusqlite::Error::InvalidQuery),
        }
    }
}

pub fn read_value(value: ValueRef<'_>) -> Value {
    match value {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => Value::Int(number),
        ValueRef::Real(number) => Value::Int(number as i64),
        ValueRef::Text(text) => Value::Text(String::from_utf8_lossy(text).into_owned()),
        ValueRef::Blob(bytes) => Value::Bytes(bytes.to_vec()),
    }
}
