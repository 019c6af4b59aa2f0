//! Values that both databases can hold, and how Rust types map to them.

use uuid::Uuid;

use crate::base::{
    clock::Time,
    encoding::Binary,
    error::{Error, Result},
};

/// SQLite has only integers, text and bytes, so each richer type is also read from one of those.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Null,
    Bool(bool),
    Int(i64),
    Text(String),
    Bytes(Vec<u8>),
    Uuid(Uuid),
    Time(Time),
    List(Vec<String>),
    /// Keys of one type, for PostgreSQL to look up at once.
    Keys(Vec<Value>),
}

pub trait ToValue {
    fn to_value(&self) -> Value;
}

pub trait FromValue: Sized {
    fn from_value(value: Value) -> Option<Self>;
}

macro_rules! to_value {
    ($($type:ty: |$this:ident| $value:expr;)*) => {
        $(impl ToValue for $type {
            fn to_value(&self) -> Value {
                let $this = self;
                $value
            }
        })*
    };
}

to_value! {
    bool: |flag| Value::Bool(*flag);
    i64: |number| Value::Int(*number);
    u32: |number| Value::Int((*number).into());
    str: |text| Value::Text(text.to_owned());
    String: |text| Value::Text(text.clone());
    [u8]: |bytes| Value::Bytes(bytes.to_vec());
    [u8; 32]: |bytes| Value::Bytes(bytes.to_vec());
    Vec<u8>: |bytes| Value::Bytes(bytes.clone());
    Binary: |bytes| Value::Bytes(bytes.0.clone());
    Uuid: |id| Value::Uuid(*id);
    Time: |time| Value::Time(*time);
    Vec<String>: |list| Value::List(list.clone());
    serde_json::Value: |json| Value::Text(json.to_string());
}

impl<T: ToValue> ToValue for Option<T> {
    fn to_value(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::to_value)
    }
}

impl<T: ToValue + ?Sized> ToValue for &T {
    fn to_value(&self) -> Value {
        T::to_value(self)
    }
}

macro_rules! from_value {
    ($($type:ty { $($pattern:pat => $result:expr),* })*) => {
        $(impl FromValue for $type {
            fn from_value(value: Value) -> Option<Self> {
                match value {
                    $($pattern => $result,)*
                    _ => None,
                }
            }
        })*
    };
}

from_value! {
    bool { Value::Bool(flag) => Some(flag), Value::Int(number) => Some(number != 0) }
    i64 { Value::Int(number) => Some(number) }
    u32 { Value::Int(number) => number.try_into().ok() }
    String { Value::Text(text) => Some(text) }
    Vec<u8> { Value::Bytes(bytes) => Some(bytes) }
    Binary { Value::Bytes(bytes) => Some(Binary(bytes)) }
    Uuid { Value::Uuid(id) => Some(id), Value::Bytes(bytes) => Uuid::from_slice(&bytes).ok() }
    Time { Value::Time(time) => Some(time), Value::Int(millis) => Some(Time(millis)) }
    Vec<String> { Value::List(list) => Some(list), Value::Text(json) => serde_json::from_str(&json).ok() }
    serde_json::Value { Value::Text(json) => serde_json::from_str(&json).ok() }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: Value) -> Option<Self> {
        if value == Value::Null { Some(None) } else { T::from_value(value).map(Some) }
    }
}

pub type Columns = std::vec::IntoIter<Value>;

/// Takes its columns from the front of a row, so that a tuple of records reads a join.
pub trait FromRow: Sized {
    fn from_row(columns: &mut Columns) -> Result<Self>;
}

impl<T: FromValue> FromRow for T {
    fn from_row(columns: &mut Columns) -> Result<Self> {
        let wrong = || Error::internal(format!("a stored value is not a {}", std::any::type_name::<T>()));
        columns.next().and_then(T::from_value).ok_or_else(wrong)
    }
}

macro_rules! tuple_from_row {
    ($(($($part:ident),*))*) => {
        $(impl<$($part: FromRow),*> FromRow for ($($part,)*) {
            fn from_row(columns: &mut Columns) -> Result<Self> {
                Ok(($($part::from_row(columns)?,)*))
            }
        })*
    };
}

tuple_from_row! { (A, B) (A, B, C) (A, B, C, D) }
