//! A request field that is either written out or names an attribute.

use std::{fmt, marker::PhantomData, ops::Deref};

use indexmap::IndexMap;
use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{
        Error, MapAccess, SeqAccess, Visitor,
        value::{MapAccessDeserializer, SeqAccessDeserializer},
    },
};
use serde_json::Value;
use utoipa::ToSchema;

use crate::problem::Text;

/// Names the attribute that supplies a field. It is a column of the node table or an attribute in
/// the graph's file. In `capacities` and `minimums`, it is a column of the part table.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct AttributeName {
    attribute: String,
}

/// An optional field whose value may be given as `{"attribute": name}`.
///
/// It dereferences to the plain value, which is `None` until an attribute has been resolved.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OrAttribute<T> {
    plain: Option<T>,
    attribute: Option<AttributeName>,
}

impl<T> OrAttribute<T> {
    pub(crate) fn plain(value: T) -> Self {
        Self { plain: Some(value), attribute: None }
    }

    pub(crate) fn named(attribute: &str) -> Self {
        Self { plain: None, attribute: Some(AttributeName { attribute: attribute.to_owned() }) }
    }

    pub(crate) fn attribute(&self) -> Option<&str> {
        self.attribute.as_ref().map(|name| name.attribute.as_str())
    }

    /// Returns whether the field is given in neither form.
    pub(crate) fn is_absent(&self) -> bool {
        self.plain.is_none() && self.attribute.is_none()
    }

    pub(in crate::problem) fn plain_mut(&mut self) -> &mut Option<T> {
        &mut self.plain
    }
}

impl<T> Default for OrAttribute<T> {
    fn default() -> Self {
        Self { plain: None, attribute: None }
    }
}

impl<T> Deref for OrAttribute<T> {
    type Target = Option<T>;

    fn deref(&self) -> &Option<T> {
        &self.plain
    }
}

impl<T: Serialize> Serialize for OrAttribute<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.attribute {
            Some(name) => name.serialize(serializer),
            None => self.plain.serialize(serializer),
        }
    }
}

/// Deserializes a list, or the name of an attribute.
pub(in crate::problem) fn list_or_attribute<'de, D, T>(deserializer: D) -> Result<OrAttribute<Vec<T>>, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de>,
{
    struct ListVisitor<T>(PhantomData<T>);
    impl<'de, T: Deserialize<'de>> Visitor<'de> for ListVisitor<T> {
        type Value = OrAttribute<Vec<T>>;

        fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
            formatter.write_str("a list, or {\"attribute\": NAME}")
        }

        fn visit_unit<E>(self) -> Result<Self::Value, E> {
            Ok(OrAttribute::default())
        }

        fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
            Vec::deserialize(SeqAccessDeserializer::new(items)).map(OrAttribute::plain)
        }

        fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Self::Value, A::Error> {
            let name = AttributeName::deserialize(MapAccessDeserializer::new(entries))?;
            Ok(OrAttribute { plain: None, attribute: Some(name) })
        }
    }
    deserializer.deserialize_any(ListVisitor(PhantomData))
}

/// Deserializes a map without repeated keys, or the name of an attribute. A node may be named
/// `attribute` too, and is told apart by its value, which is never a string.
pub(in crate::problem) fn map_or_attribute<'de, D, V>(
    deserializer: D,
) -> Result<OrAttribute<IndexMap<String, V>>, D::Error>
where
    D: Deserializer<'de>,
    V: Deserialize<'de>,
{
    struct MapVisitor<V>(PhantomData<V>);
    impl<'de, V: Deserialize<'de>> Visitor<'de> for MapVisitor<V> {
        type Value = OrAttribute<IndexMap<String, V>>;

        fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
            formatter.write_str("an object")
        }

        fn visit_unit<E>(self) -> Result<Self::Value, E> {
            Ok(OrAttribute::default())
        }

        fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
            let mut map = IndexMap::new();
            while let Some(key) = entries.next_key::<String>()? {
                let value = match key.as_str() {
                    "attribute" => match entries.next_value()? {
                        Value::String(name) if map.is_empty() && entries.next_key::<String>()?.is_none() => {
                            return Ok(OrAttribute::named(&name));
                        }
                        Value::String(_) => {
                            return Err(A::Error::custom("give either an attribute or values, not both"));
                        }
                        value => V::deserialize(value).map_err(A::Error::custom)?,
                    },
                    _ => entries.next_value()?,
                };
                if let (index, Some(_)) = map.insert_full(key, value) {
                    return Err(A::Error::custom(format_args!("{:?} is listed twice", map.keys()[index])));
                }
            }
            Ok(OrAttribute::plain(map))
        }
    }
    deserializer.deserialize_any(MapVisitor(PhantomData))
}

/// Defines the OpenAPI schema of a field that has a plain form or names an attribute.
macro_rules! field_schema {
    ($name:ident, $plain:ty, $description:literal) => {
        #[doc = $description]
        #[derive(Serialize, ToSchema)]
        #[serde(untagged)]
        #[expect(dead_code, reason = "it only describes the field")]
        pub(in crate::problem) enum $name {
            Plain($plain),
            Attribute(AttributeName),
        }
    };
}

field_schema!(Amounts, IndexMap<String, f64>, "A number per node or part, or the attribute that holds the numbers.");
field_schema!(Nodes, Vec<Text>, "A list of nodes, or the attribute in which `true`, `yes`, `x` or `1` marks them.");
field_schema!(
    Groups,
    Vec<Vec<Text>>,
    "Groups of nodes, or the attribute of which the members of a group share a value."
);
field_schema!(
    AllowedParts,
    IndexMap<String, Vec<Text>>,
    "The parts of each node, or the attribute that lists them with commas, semicolons or pipes between them."
);
