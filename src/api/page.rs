//! Cursor-based pagination for lists, which are ordered newest first.

use std::borrow::Cow;

use serde::Serialize;
use utoipa::{
    PartialSchema, ToSchema,
    openapi::{Array, ObjectBuilder, Ref, RefOr, Schema, Type, schema::SchemaType},
};
use uuid::Uuid;

use super::error::{ApiError, Result};
use crate::store::{Window, keys::Owner};

const DEFAULT_LIMIT: u32 = 50;
const MAX_LIMIT: u32 = 1000;

#[derive(Serialize)]
pub(super) struct Page<T> {
    pub(super) items: Vec<T>,
    pub(super) next_cursor: Option<String>,
}

/// Returns the range of rows to fetch for a page. It has one row more than the page shows, which
/// tells whether there is a next page.
pub(super) fn window(owner: Owner, limit: Option<u32>, cursor: Option<String>) -> Result<Window> {
    let limit = limit.unwrap_or(DEFAULT_LIMIT);
    if !(1..=MAX_LIMIT).contains(&limit) {
        return Err(ApiError::invalid_parameter(format_args!("it must be from 1 to {MAX_LIMIT}")).at("limit"));
    }
    let malformed = |_| ApiError::invalid_parameter("pass the next_cursor of the page before").at("cursor");
    let before = cursor.as_deref().map(Uuid::try_parse).transpose().map_err(malformed)?;
    Ok(Window { owner, before, limit: limit + 1 })
}

impl<T> Page<T> {
    /// Builds a page from the rows that were fetched for `window`.
    pub(super) fn of(mut items: Vec<T>, window: &Window, id: impl Fn(&T) -> Uuid) -> Self {
        let has_more = items.len() == window.limit as usize;
        items.truncate(window.limit as usize - 1);
        let next_cursor = items.last().filter(|_| has_more).map(|last| id(last).simple().to_string());
        Self { items, next_cursor }
    }
}

/// The schema is written by hand because a derived one would inline the item's schema, and
/// generated clients would then get two types for the same item.
impl<T: ToSchema> PartialSchema for Page<T> {
    fn schema() -> RefOr<Schema> {
        let cursor = ObjectBuilder::new()
            .schema_type(SchemaType::from_iter([Type::String, Type::Null]))
            .description(Some("The `cursor` of the next page; null on the last one."));
        ObjectBuilder::new()
            .property("items", Array::new(Ref::from_schema_name(T::name())))
            .required("items")
            .property("next_cursor", cursor)
            .required("next_cursor")
            .into()
    }
}

impl<T: ToSchema> ToSchema for Page<T> {
    fn name() -> Cow<'static, str> {
        format!("{}Page", T::name()).into()
    }

    fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
        schemas.push((T::name().into(), T::schema()));
        T::schemas(schemas);
    }
}
