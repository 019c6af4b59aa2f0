//! Our values in PostgreSQL's binary form, and back.

use bytes::BytesMut;
use tokio_postgres::{
    Row,
    types::{FromSql, IsNull, ToSql, Type, to_sql_checked},
};

use super::BoxError;
use crate::{base::clock::Time, db::Value};

/// PostgreSQL counts microseconds from the year 2000.
const EPOCH_MILLIS: i64 = 946_684_800_000;

#[derive(Debug)]
pub struct Encoded(Option<BytesMut>);

impl ToSql for Encoded {
    fn to_sql(&self, _: &Type, out: &mut BytesMut) -> Result<IsNull, BoxError> {
        let Some(bytes) = &self.0 else { return Ok(IsNull::Yes) };
        out.extend_from_slice(bytes);
        Ok(IsNull::No)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    to_sql_checked!();
}

pub fn encode_all(kinds: &[Type], params: &[Value]) -> Result<Vec<(Encoded, Type)>, BoxError> {
    if kinds.len() != params.len() {
        return Err(format!("{} parameters for {} places", params.len(), kinds.len()).into());
    }
    params.iter().zip(kinds).map(|(value, kind)| Ok((encode(value, kind)?, kind.clone()))).collect()
}

/// For a statement that is not prepared. The server infers an unknown type.
pub fn type_of(value: &Value) -> Type {
    match value {
        Value::Null => Type::UNKNOWN,
        Value::Bool(_) => Type::BOOL,
        Value::Int(_) => Type::INT8,
        Value::Text(_) => Type::TEXT,
        Value::Bytes(_) => Type::BYTEA,
        Value::Uuid(_) => Type::UUID,
        Value::Time(_) => Type::TIMESTAMPTZ,
        Value::List(_) => Type::TEXT_ARRAY,
        Value::Keys(keys) => match keys.first() {
            Some(Value::Bytes(_)) => Type::BYTEA_ARRAY,
            Some(Value::Uuid(_)) => Type::UUID_ARRAY,
            _ => Type::TEXT_ARRAY,
        },
    }
}

pub fn encode(value: &Value, kind: &Type) -> Result<Encoded, BoxError> {
    let mut out = BytesMut::new();
    match value {
        Value::Null => return Ok(Encoded(None)),
        Value::Bool(flag) => flag.to_sql_checked(kind, &mut out),
        Value::Int(number) if *kind == Type::INT4 => i32::try_from(*number)?.to_sql_checked(kind, &mut out),
        Value::Int(number) => number.to_sql_checked(kind, &mut out),
        Value::Text(text) => text.to_sql_checked(kind, &mut out),
        Value::Bytes(bytes) => bytes.to_sql_checked(kind, &mut out),
        Value::Uuid(id) => id.to_sql_checked(kind, &mut out),
        Value::List(list) => list.to_sql_checked(kind, &mut out),
        Value::Keys(keys) => {
            let keys = keys.iter().map(|key| encode(key, &type_of(key))).collect::<Result<Vec<_>, _>>()?;
            keys.to_sql_checked(kind, &mut out)
        }
        Value::Time(time) if *kind == Type::TIMESTAMPTZ => {
            time.0.saturating_sub(EPOCH_MILLIS).saturating_mul(1000).to_sql(&Type::INT8, &mut out)
        }
        Value::Time(_) => Err(format!("a time given for a {kind}").into()),
    }?;
    Ok(Encoded(Some(out)))
}

impl FromSql<'_> for Value {
    fn from_sql(kind: &Type, raw: &[u8]) -> Result<Self, BoxError> {
        Ok(match *kind {
            Type::BOOL => Value::Bool(FromSql::from_sql(kind, raw)?),
            Type::INT4 => Value::Int(i32::from_sql(kind, raw)?.into()),
            Type::INT8 => Value::Int(FromSql::from_sql(kind, raw)?),
            Type::TEXT => Value::Text(FromSql::from_sql(kind, raw)?),
            Type::BYTEA => Value::Bytes(raw.to_vec()),
            Type::UUID => Value::Uuid(FromSql::from_sql(kind, raw)?),
            Type::TEXT_ARRAY => Value::List(FromSql::from_sql(kind, raw)?),
            Type::TIMESTAMPTZ => Value::Time(Time(i64::from_sql(kind, raw)?.div_euclid(1000) + EPOCH_MILLIS)),
            _ => return Err(format!("cannot read a {kind}").into()),
        })
    }

    fn from_sql_null(_: &Type) -> Result<Self, BoxError> {
        Ok(Value::Null)
    }

    fn accepts(_: &Type) -> bool {
        true
    }
}

pub fn read_row(row: &Row) -> Result<Vec<Value>, tokio_postgres::Error> {
    (0..row.len()).map(|column| row.try_get(column)).collect()
}
