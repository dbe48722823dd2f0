//! Error messages and warnings name options as the HTTP API spells them. This module adds a line
//! that gives the matching command-line flags.

/// The job fields and reader options that a message may recommend, each with its flag.
const FLAGS: [(&str, &str); 14] = [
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
];

/// Returns a line that gives the flags for the options that `message` names, if it names any.
pub(super) fn flags_for(message: &str) -> Option<String> {
    let named = FLAGS.iter().filter(|(option, _)| message.contains(&format!(" {option}")));
    let flags: Vec<_> = named.map(|(option, flag)| format!("{option} is {flag}")).collect();
    (!flags.is_empty()).then(|| format!("On the command line, {}", flags.join(", and ")))
}
