//! Conversions between Rust values and Postgres rows.
//!
//! sqlx has derive macros for this, but using them makes Cargo compile sqlx, with its TLS stack
//! and its async runtime, a second time for the build host.

use serde::de::DeserializeOwned;
use sqlx::{Decode, FromRow, Postgres, Row, Type, postgres::PgRow, types::Json};

/// Implements `sqlx::FromRow` for a struct, by reading each field from the column of the same name.
/// A field that is written as `name: function` is read by `function(row, "name")` instead.
macro_rules! from_row {
    ($record:ident { $($field:ident $(: $read:ident)?),+ $(,)? }) => {
        impl sqlx::FromRow<'_, sqlx::postgres::PgRow> for $record {
            fn from_row(row: &sqlx::postgres::PgRow) -> sqlx::Result<Self> {
                Ok(Self { $($field: from_row!(@reader $($read)?)(row, stringify!($field))?),+ })
            }
        }
    };
    (@reader) => { $crate::store::rows::column };
    (@reader $read:ident) => { $read };
}
pub(super) use from_row;

/// Reads a column of a type that sqlx can decode.
pub(super) fn column<'r, T: Decode<'r, Postgres> + Type<Postgres>>(row: &'r PgRow, name: &str) -> sqlx::Result<T> {
    row.try_get(name)
}

/// Reads a `jsonb` column.
pub(super) fn json<T: DeserializeOwned>(row: &PgRow, name: &str) -> sqlx::Result<T> {
    Ok(column::<Json<T>>(row, name)?.0)
}

/// Reads a nullable `jsonb` column.
pub(super) fn optional_json<T: DeserializeOwned>(row: &PgRow, name: &str) -> sqlx::Result<Option<T>> {
    Ok(column::<Option<Json<T>>>(row, name)?.map(|Json(value)| value))
}

/// Reads a `bigint` column that must not be negative.
pub(super) fn unsigned(row: &PgRow, name: &str) -> sqlx::Result<u64> {
    u64::try_from(column::<i64>(row, name)?)
        .map_err(|error| sqlx::Error::ColumnDecode { index: name.to_owned(), source: error.into() })
}

/// Reads a field that is itself a struct, whose own fields are columns of the same row.
pub(super) fn nested<'r, T: FromRow<'r, PgRow>>(row: &'r PgRow, _field: &str) -> sqlx::Result<T> {
    T::from_row(row)
}

/// Replaces NUL characters, which a text column cannot hold but a message may quote from a file.
pub(super) fn without_nul(text: &str) -> String {
    text.replace('\0', "\u{fffd}")
}
