//! Describes the options of a method, and checks the options of a request against that description.

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use crate::problem::Refusal;

#[derive(Clone, Copy, Debug)]
pub(in crate::solve) struct OptionSpec {
    pub(in crate::solve) name: &'static str,
    pub(in crate::solve) description: &'static str,
    pub(in crate::solve) kind: Kind,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::solve) enum Kind {
    Flag,
    /// A number that is strictly between the two limits.
    Between(f64, f64),
    /// A number from 0 to 1.
    Fraction,
    OneOf(&'static [&'static str]),
}

/// An option of a method, as `/v1/methods` lists it.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct OptionInfo {
    name: &'static str,
    description: &'static str,
    /// `boolean`, `number` or `string`.
    r#type: &'static str,
    /// What a `string` option may be.
    choices: Vec<&'static str>,
}

impl OptionSpec {
    pub(in crate::solve) fn info(&self) -> OptionInfo {
        let (r#type, choices) = match self.kind {
            Kind::Flag => ("boolean", Vec::new()),
            Kind::Between(..) | Kind::Fraction => ("number", Vec::new()),
            Kind::OneOf(choices) => ("string", choices.to_vec()),
        };
        OptionInfo { name: self.name, description: self.description, r#type, choices }
    }

    fn check(&self, value: &Value) -> Result<(), String> {
        let (fits, expected) = match self.kind {
            Kind::Flag => (value.is_boolean(), "true or false".to_owned()),
            Kind::Between(low, high) => {
                (value.as_f64().is_some_and(|x| low < x && x < high), format!("a number between {low} and {high}"))
            }
            Kind::Fraction => (value.as_f64().is_some_and(|x| (0.0..=1.0).contains(&x)), "a number from 0 to 1".into()),
            Kind::OneOf(choices) => {
                (value.as_str().is_some_and(|x| choices.contains(&x)), format!("one of {}", choices.join(", ")))
            }
        };
        if fits { Ok(()) } else { Err(format!("it is {value}, but must be {expected}")) }
    }
}

/// The options of a request, after they have been checked against the method's descriptions.
#[derive(Clone, Debug, Default)]
pub(in crate::solve) struct Options(IndexMap<String, Value>);

impl Options {
    pub(in crate::solve) fn check(
        given: IndexMap<String, Value>,
        method: &str,
        specs: &[OptionSpec],
    ) -> Result<Self, Refusal> {
        for (name, value) in &given {
            let Some(spec) = specs.iter().find(|spec| spec.name == name) else {
                let known: Vec<_> = specs.iter().map(|spec| spec.name).collect();
                let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
                return Err(Refusal::invalid(
                    "options",
                    format_args!("{method} has no option {name:?}; it has {known}"),
                ));
            };
            spec.check(value).map_err(|detail| Refusal::invalid(&format!("options.{name}"), detail))?;
        }
        Ok(Self(given))
    }

    pub(in crate::solve) fn flag(&self, spec: &OptionSpec) -> bool {
        self.0.get(spec.name).and_then(Value::as_bool).unwrap_or(false)
    }

    pub(in crate::solve) fn number(&self, spec: &OptionSpec) -> Option<f64> {
        self.0.get(spec.name).and_then(Value::as_f64)
    }

    pub(in crate::solve) fn choice(&self, spec: &OptionSpec) -> Option<&str> {
        self.0.get(spec.name).and_then(Value::as_str)
    }
}
