//! The node table and the part table, in the form in which a request holds them.

use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Deserializer, Serialize, de::Error};
use serde_json::Value;
use utoipa::{
    PartialSchema, ToSchema,
    openapi::{ObjectBuilder, RefOr, Schema, Type, schema::SchemaType},
};

use crate::{
    formats::{TableFile, listed},
    problem::{Refusal, Text, text::distinct_keys},
};

/// An estimate of the memory that a cell takes beside its text.
const BYTES_PER_CELL: usize = 48;

/// A table with one row per node or per part. A form's file is stored in this form too.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct AttributeTable {
    /// The id of each row's node, or the label of its part.
    pub(super) ids: Vec<Text>,
    /// The other columns by name, each with one cell per id.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "distinct_keys")]
    attributes: Option<IndexMap<String, Vec<Cell>>>,
    /// The separator of the file that the table was read from. It says how to read a number that has
    /// a comma or a point, as it does for a graph's file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) separator: Option<String>,
}

/// The text of a cell, which is empty if the cell has no value.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
struct Cell(String);

impl AttributeTable {
    /// Converts the contents of a file, and returns them with the reader's notes.
    pub(super) fn from_file(file: TableFile) -> (Self, Vec<String>) {
        let columns = file.columns.into_iter().map(|(name, cells)| (name, cells.into_iter().map(Cell).collect()));
        let ids = file.ids.into_iter().map(Text).collect();
        (Self { ids, attributes: Some(columns.collect()), separator: Some(file.separator) }, file.notes)
    }

    pub(crate) fn ids(&self) -> impl ExactSizeIterator<Item = &str> {
        self.ids.iter().map(|id| id.0.as_str())
    }

    pub(super) fn column_names(&self) -> impl Iterator<Item = &str> {
        self.attributes.iter().flat_map(IndexMap::keys).map(String::as_str)
    }

    /// Returns the cells of the column with this name. Letter case matters only between two columns
    /// that differ in nothing else.
    pub(super) fn column(&self, name: &str) -> Option<impl Iterator<Item = &str>> {
        let columns = self.attributes.as_ref()?;
        let in_any_case = || columns.iter().find(|column| column.0.eq_ignore_ascii_case(name)).map(|column| column.1);
        Some(columns.get(name).or_else(in_any_case)?.iter().map(|cell| cell.0.as_str()))
    }

    /// Refuses a table whose ids are not distinct, or whose columns differ in length.
    pub(super) fn check(&self, field: &str) -> Result<(), Refusal> {
        let rows = self.ids.len();
        if let Some((name, cells)) = self.attributes.iter().flatten().find(|(_, cells)| cells.len() != rows) {
            let detail = format!("{} has {} cells, but there are {rows} ids", listed([name.as_str()]), cells.len());
            return Err(Refusal::invalid(&format!("{field}.attributes"), detail));
        }
        let mut seen = IndexSet::new();
        match self.ids().find(|id| id.is_empty() || id.contains('\0') || !seen.insert(*id)) {
            Some(id) if seen.contains(id) => {
                Err(Refusal::invalid(field, format_args!("{} is listed twice", listed([id]))))
            }
            Some(_) => Err(Refusal::invalid(field, "an id cannot be empty or hold a NUL character")),
            None => Ok(()),
        }
    }

    /// Returns an estimate of the memory that the table takes.
    pub(in crate::problem) fn bytes(&self) -> usize {
        let cells = self.attributes.iter().flat_map(IndexMap::values).flatten().map(|cell| cell.0.as_str());
        self.ids().chain(cells).map(|text| BYTES_PER_CELL + text.len()).sum()
    }
}

impl<'de> Deserialize<'de> for Cell {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(match Value::deserialize(deserializer)? {
            Value::String(text) => text,
            Value::Null => String::new(),
            // Rust writes the float 2.0 as 2, which is how a label or a flag is meant.
            Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
            Value::Array(_) | Value::Object(_) => {
                return Err(D::Error::custom("a cell must be a string, a number, a boolean or null"));
            }
            other => other.to_string(),
        }))
    }
}

impl PartialSchema for Cell {
    fn schema() -> RefOr<Schema> {
        let types = SchemaType::from_iter([Type::String, Type::Number, Type::Boolean, Type::Null]);
        ObjectBuilder::new()
            .schema_type(types)
            .description(Some("A cell. Null and the empty string mean no value."))
            .into()
    }
}

impl ToSchema for Cell {}
