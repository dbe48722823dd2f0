//! The limits on a job's `labels`, and the `label` parameter that filters by them.

use indexmap::IndexMap;

use super::error::{ApiError, Result};
use crate::problem::Refusal;

// With these limits, the labels in the longest page of jobs take about five megabytes.
const MAX_LABELS: usize = 16;
const MAX_KEY_BYTES: usize = 64;
const MAX_VALUE_BYTES: usize = 256;

/// Checks the labels of a job that is being submitted.
pub(super) fn check(labels: &IndexMap<String, String>) -> Result<()> {
    if labels.len() > MAX_LABELS {
        let detail = format!("there are {}, but a job may have at most {MAX_LABELS}", labels.len());
        return Err(Refusal::invalid("labels", detail).into());
    }
    for (key, value) in labels {
        check_one(key, value).map_err(|detail| Refusal::invalid("labels", detail))?;
    }
    Ok(())
}

/// Parses the `label` parameters of a query, each of the form `KEY:VALUE`.
pub(super) fn parse_filter(parameters: &[String]) -> Result<Vec<(String, String)>> {
    let invalid = |detail: &str| ApiError::invalid_parameter(detail).at("label");
    if parameters.len() > MAX_LABELS {
        return Err(invalid(&format!("give it at most {MAX_LABELS} times")));
    }
    let parse = |parameter: &String| {
        let (key, value) =
            parameter.split_once(':').ok_or_else(|| invalid("write it as KEY:VALUE, such as cluster:prod"))?;
        check_one(key, value).map_err(|detail| invalid(&detail))?;
        Ok((key.to_owned(), value.to_owned()))
    };
    parameters.iter().map(parse).collect()
}

fn check_one(key: &str, value: &str) -> std::result::Result<(), String> {
    if !(1..=MAX_KEY_BYTES).contains(&key.len()) {
        return Err(format!("a key has {} bytes, but must have 1 to {MAX_KEY_BYTES}", key.len()));
    }
    if key.contains(|character: char| character == ':' || character.is_control()) {
        return Err(format!("the key {key:?} must have no colon and no control character"));
    }
    if value.len() > MAX_VALUE_BYTES || value.contains(char::is_control) {
        return Err(format!(
            "the value of {key:?} must have at most {MAX_VALUE_BYTES} bytes, and no control character"
        ));
    }
    Ok(())
}
