//! Flattens nested JSON objects into scalars with dotted names, such as `traffic.rates.http`.

use serde::de::{IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::{
    Scalar,
    visit::{Visit, Visiting},
};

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

impl<'de> Visit<'de> for Flatten<'_> {
    type Value = Scalar;

    fn expected(&self) -> &'static str {
        "a value"
    }

    fn scalar<E>(self, value: Scalar) -> Result<Scalar, E> {
        Ok(value)
    }

    fn list<A: SeqAccess<'de>>(self, items: A) -> Result<Scalar, A::Error> {
        IgnoredAny.visit_seq(items).map(|_| Scalar::Nested)
    }

    fn object<A: MapAccess<'de>>(self, mut entries: A) -> Result<Scalar, A::Error> {
        while let Some(name) = entries.next_key::<String>()? {
            if self.found.len() >= MAX_VALUES || self.path.len() + name.len() >= MAX_PATH_BYTES {
                entries.next_value::<IgnoredAny>()?;
                continue;
            }
            let path = format!("{}.{name}", self.path);
            match entries.next_value_seed(Visiting(Flatten { path: &path, found: self.found }))? {
                Scalar::Text(text) if text.len() > MAX_TEXT_BYTES => {}
                Scalar::Nested => {}
                value => self.found.push((path, value)),
            }
        }
        Ok(Scalar::Nested)
    }
}
