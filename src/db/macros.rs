//! Declarations that keep a type and its stored form in one place.

/// The values for `$1`, `$2`, ...
macro_rules! params {
    ($($value:expr),* $(,)?) => { vec![$($crate::db::ToValue::to_value(&$value)),*] };
}

/// A struct read from a table, with its select list as `COLUMNS`. `field: Type = "sql"` reads an expression.
macro_rules! record {
    (
        $(#[$meta:meta])* $visibility:vis struct $name:ident in $table:literal {
            $($(#[$field_meta:meta])* $field_visibility:vis $field:ident: $type:ty $(= $sql:literal)?,)*
        }
    ) => {
        $(#[$meta])*
        $visibility struct $name { $($(#[$field_meta])* $field_visibility $field: $type),* }

        impl $name {
            $visibility const COLUMNS: &str =
                concat!($(",", $crate::db::record!(@column $table $field $($sql)?)),*).split_at(1).1;
        }

        impl $crate::db::FromRow for $name {
            fn from_row(columns: &mut $crate::db::Columns) -> $crate::base::error::Result<Self> {
                Ok(Self { $($field: $crate::db::FromRow::from_row(columns)?),* })
            }
        }
    };
    (@column $table:literal $field:ident) => { concat!($table, ".", stringify!($field)) };
    (@column $table:literal $field:ident $sql:literal) => { $sql };
}

/// The fields that a new row is given, as `STORED` and `stored_values`.
macro_rules! stored {
    ($name:ident: $($column:ident)*) => {
        impl $name {
            pub const STORED: &[&str] = &[$(stringify!($column)),*];

            pub fn stored_values(&self) -> Vec<$crate::db::Value> {
                $crate::db::params![$(self.$column),*]
            }
        }
    };
}

/// An enum with one spelling for the database, JSON, settings and the command line.
// The text is a `tt`, since utoipa does not see through a `literal` and would list the variants' own names.
macro_rules! text_enum {
    (
        $(#[$meta:meta])* $visibility:vis enum $name:ident {
            $($(#[$variant_meta:meta])* $variant:ident = $text:tt,)*
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize, utoipa::ToSchema)]
        $visibility enum $name { $($(#[$variant_meta])* #[serde(rename = $text)] $variant),* }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $text),* }
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> std::result::Result<Self, String> {
                let found = Self::ALL.iter().copied().find(|value| value.as_str() == text);
                found.ok_or_else(|| format!("use one of: {}", [$($text),*].join(", ")))
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl $crate::db::ToValue for $name {
            fn to_value(&self) -> $crate::db::Value {
                $crate::db::Value::Text(self.as_str().to_owned())
            }
        }

        impl $crate::db::FromValue for $name {
            fn from_value(value: $crate::db::Value) -> Option<Self> {
                <String as $crate::db::FromValue>::from_value(value)?.parse().ok()
            }
        }
    };
}

pub(crate) use {params, record, stored, text_enum};
