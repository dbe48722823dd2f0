//! Flattens nested JSON objects into scalars with dotted names, such as `traffic.rates.http`.

use std::fmt;

use serde::{
    Deserialize, Deserializer,
    de::{DeserializeSeed, Error, IgnoredAny, IntoDeserializer, MapAccess, SeqAccess, Visitor},
};

use super::Scalar;

// Values beyond these three limits are skipped, which bounds the memory of one node or edge.
const MAX_VALUES: usize = 1000;
const MAX_PATH_BYTES: usize = 256;
const MAX_TEXT_BYTES: usize = 1024;

/// Deserializes the value at `path`. If it is an object, the result is [`Scalar::Nested`] and the
/// scalars inside it are appended to `found`.
pub(super) struct Flatten<'a> {
    pub(super) path: &'a str,
    pub(super) found: &'a mut Vec<(String, Scalar)>,
}

impl<'de> DeserializeSeed<'de> for Flatten<'_> {
    type Value = Scalar;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Scalar, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Flatten<'_> {
    type Value = Scalar;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Scalar, E> {
        Scalar::deserialize(text.into_deserializer())
    }

    fn visit_u64<E>(self, number: u64) -> Result<Scalar, E> {
        Ok(Scalar::Unsigned(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Scalar, E> {
        Ok(Scalar::Signed(number))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Scalar, E> {
        Ok(Scalar::Float(number))
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Scalar, E> {
        Ok(Scalar::Bool(truth))
    }

    fn visit_unit<E>(self) -> Result<Scalar, E> {
        Ok(Scalar::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Scalar, A::Error> {
        IgnoredAny.visit_seq(items).map(|_| Scalar::Nested)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Scalar, A::Error> {
        while let Some(name) = entries.next_key::<String>()? {
            if self.found.len() >= MAX_VALUES || self.path.len() + name.len() >= MAX_PATH_BYTES {
                entries.next_value::<IgnoredAny>()?;
                continue;
            }
            let path = format!("{}.{name}", self.path);
            match entries.next_value_seed(Flatten { path: &path, found: self.found })? {
                Scalar::Text(text) if text.len() > MAX_TEXT_BYTES => {}
                Scalar::Nested => {}
                value => self.found.push((path, value)),
            }
        }
        Ok(Scalar::Nested)
    }
}
