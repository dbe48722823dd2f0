//! A simpler form of serde's visitor, for JSON values whose shape is not known in advance.

use std::fmt;

use serde::{
    Deserialize, Deserializer,
    de::{DeserializeSeed, Error, IgnoredAny, MapAccess, SeqAccess, Unexpected, Visitor},
};

use super::scalar::Scalar;

/// What to do with each of the three shapes of a JSON value. A scalar is refused by default.
pub(in crate::formats) trait Visit<'de>: Sized {
    type Value;

    /// Returns the words that complete "expected ..." in an error.
    fn expected(&self) -> &'static str;

    fn scalar<E: Error>(self, value: Scalar) -> Result<Self::Value, E> {
        Err(refuse_scalar(&value, self.expected()))
    }

    fn list<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error>;

    fn object<A: MapAccess<'de>>(self, entries: A) -> Result<Self::Value, A::Error>;
}

pub(super) fn refuse_scalar<E: Error>(value: &Scalar, expected: &str) -> E {
    let found = match *value {
        Scalar::Text(_) => Unexpected::Other("string"),
        Scalar::Unsigned(number) => Unexpected::Unsigned(number),
        Scalar::Signed(number) => Unexpected::Signed(number),
        Scalar::Float(number) => Unexpected::Float(number),
        Scalar::Bool(truth) => Unexpected::Bool(truth),
        Scalar::Null | Scalar::Nested => Unexpected::Unit,
    };
    E::invalid_type(found, &expected)
}

/// Makes a [`Visit`] usable as a serde visitor and as a seed.
pub(in crate::formats) struct Visiting<V>(pub(in crate::formats) V);

impl<'de, V: Visit<'de>> DeserializeSeed<'de> for Visiting<V> {
    type Value = V::Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<V::Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de, V: Visit<'de>> Visitor<'de> for Visiting<V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.0.expected())
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<V::Value, E> {
        self.0.scalar(Scalar::Text(text.to_owned()))
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<V::Value, E> {
        self.0.scalar(Scalar::Unsigned(number))
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<V::Value, E> {
        self.0.scalar(Scalar::Signed(number))
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<V::Value, E> {
        self.0.scalar(Scalar::Float(number))
    }

    fn visit_bool<E: Error>(self, truth: bool) -> Result<V::Value, E> {
        self.0.scalar(Scalar::Bool(truth))
    }

    fn visit_unit<E: Error>(self) -> Result<V::Value, E> {
        self.0.scalar(Scalar::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<V::Value, A::Error> {
        self.0.list(items)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<V::Value, A::Error> {
        self.0.object(entries)
    }
}

impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Visiting(ScalarVisitor))
    }
}

struct ScalarVisitor;

impl<'de> Visit<'de> for ScalarVisitor {
    type Value = Scalar;

    fn expected(&self) -> &'static str {
        "a string or a number"
    }

    fn scalar<E>(self, value: Scalar) -> Result<Scalar, E> {
        Ok(value)
    }

    fn list<A: SeqAccess<'de>>(self, items: A) -> Result<Scalar, A::Error> {
        IgnoredAny.visit_seq(items).map(|_| Scalar::Nested)
    }

    fn object<A: MapAccess<'de>>(self, entries: A) -> Result<Scalar, A::Error> {
        IgnoredAny.visit_map(entries).map(|_| Scalar::Nested)
    }
}
