//! Error messages and warnings name options as the HTTP API spells them. This module adds a line
//! that gives the matching command-line flags.

use super::input::printable;
use crate::{formats::ReadError, problem::Refusal};

/// The most alternatives that one line of advice shows.
const SHOWN_CHOICES: usize = 8;

/// The job fields and reader options that a message may recommend, each with its flag.
const FLAGS: [(&str, &str); 15] = [
    ("start.absent", "--start-absent"),
    ("start.attribute", "--start-attribute"),
    ("start.column", "--start-column"),
    ("start.default", "--start-default"),
    ("start.inside", "--inside"),
    ("columns=", "--columns="),
    ("decimal=", "--decimal="),
    ("duplicates=", "--duplicates="),
    ("encoding=", "--encoding="),
    ("format=", "--format="),
    ("header=", "--header="),
    ("ids=", "--ids="),
    ("separator", "--separator"),
    ("sheet=", "--sheet="),
    ("signs=", "--signs="),
];

/// Returns a line that gives the flags for the options that `message` names, if it names any.
pub(super) fn flags_for(message: &str) -> Option<String> {
    let named = FLAGS.iter().filter(|(option, _)| message.contains(&format!(" {option}")));
    let flags: Vec<_> = named.map(|(option, flag)| format!("{option} is {flag}")).collect();
    (!flags.is_empty()).then(|| format!("On the command line, {}", flags.join(", and ")))
}

/// Returns a line with the flags that would settle an error. It comes from the error's choices if it
/// has any, and otherwise from the options that its message names.
pub(super) fn for_error(error: &anyhow::Error) -> Option<String> {
    let of_file = error.downcast_ref::<ReadError>().map(ReadError::choices);
    let choices = of_file.or(error.downcast_ref::<Refusal>().map(|refusal| &refusal.choices));
    let flags = choices
        .into_iter()
        .flatten()
        .flat_map(|(option, values)| values.iter().filter_map(|value| flag(option, value)));
    let flags: Vec<_> = flags.take(SHOWN_CHOICES).collect();
    if flags.is_empty() { flags_for(&format!(" {error:#}")) } else { Some(format!("Try {}", flags.join(" or "))) }
}

/// Returns the flag that gives `value` to an option or a job field, if there is such a flag.
fn flag(option: &str, value: &str) -> Option<String> {
    let limit = |name| if name == "capacities" { "capacity" } else { "minimum" };
    let (flag, value) = match option.split('.').collect::<Vec<_>>()[..] {
        ["level"] => ("traffic".into(), value.into()),
        ["topology", "levels"] => ("levels".into(), value.into()),
        ["spread", "level"] => ("spread-level".into(), value.into()),
        ["start", "inside"] => ("inside".into(), value.into()),
        ["pinned", "attribute"] => ("pin-attribute".into(), value.into()),
        ["balance", name, "attribute"] => (format!("{}-attribute", limit(name)), value.into()),
        ["resources", _, "attribute"] => ("resource".into(), value.into()),
        ["resources", resource, name, "attribute"] => {
            (format!("{}-attribute", limit(name)), format!("{resource}={value}"))
        }
        [_] | ["start", _] | [_, "attribute"] => (option.replace(['.', '_'], "-"), value.into()),
        _ => return None,
    };
    // The value comes from the user's file, and the line may be pasted into a shell.
    let value = printable(&value);
    let is_plain = value.chars().all(|character| character.is_alphanumeric() || "_-.,=".contains(character));
    Some(if is_plain { format!("--{flag} {value}") } else { format!("--{flag} '{}'", value.replace('\'', "'\\''")) })
}
