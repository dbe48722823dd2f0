//! Deserializes integer fields so that they also accept a float such as `6.0`, which is how data
//! frames and spreadsheets write whole numbers.

use std::fmt;

use serde::{Deserialize, Deserializer, de};

/// From this magnitude on, an `f64` cannot represent every integer, so the number may have lost
/// digits.
const EXACT_INTEGER_LIMIT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// Returns `number` as an integer if it is whole and small enough to be exact.
pub(super) fn of_float(number: f64) -> Option<i64> {
    (number.fract() == 0.0 && number.abs() < EXACT_INTEGER_LIMIT).then_some(number as i64)
}

/// Deserializes a required integer field.
pub(super) fn required<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> Result<T, D::Error> {
    struct Visitor<T>(std::marker::PhantomData<T>);
    impl<'de, T: Deserialize<'de>> de::Visitor<'de> for Visitor<T> {
        type Value = T;

        fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
            formatter.write_str("a whole number")
        }

        fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
            T::deserialize(de::value::U64Deserializer::new(number))
        }

        fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
            T::deserialize(de::value::I64Deserializer::new(number))
        }

        fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
            let whole = of_float(number).ok_or_else(|| E::invalid_value(de::Unexpected::Float(number), &self))?;
            self.visit_i64(whole)
        }
    }
    deserializer.deserialize_any(Visitor(std::marker::PhantomData))
}

/// Deserializes an integer field that may be null.
pub(super) fn optional<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> Result<Option<T>, D::Error> {
    #[derive(Deserialize)]
    #[serde(transparent, bound = "T: Deserialize<'de>")]
    struct Whole<T>(#[serde(deserialize_with = "required")] T);
    Ok(Option::<Whole<T>>::deserialize(deserializer)?.map(|whole| whole.0))
}
