//! The error codes, as the OpenAPI document lists them. A test compares these lists with the tables
//! in `docs/errors.md`, which explain each code.

/// The `code` of every problem document, with the HTTP statuses that it comes with.
pub(super) const REQUEST_ERRORS: &[(&str, &str)] = &[
    ("invalid_json", "400"),
    ("invalid_parameter", "400"),
    ("invalid_body", "400"),
    ("unauthorized", "401"),
    ("foreign_host", "403"),
    ("foreign_origin", "403"),
    ("graph_not_found", "404"),
    ("job_not_found", "404"),
    ("not_found", "404"),
    ("method_not_allowed", "405"),
    ("client_too_slow", "408"),
    ("no_result", "409"),
    ("graph_in_use", "409"),
    ("limit_exceeded", "413 or 422"),
    ("unsupported_encoding", "415"),
    ("malformed_file", "422"),
    ("read_failed", "422"),
    ("ambiguous_file", "422"),
    ("invalid_option", "422"),
    ("invalid_field", "422"),
    ("unknown_node", "422"),
    ("negative_weight", "422"),
    ("infeasible", "422"),
    ("unknown_method", "422"),
    ("method_misfit", "422"),
    ("too_large_for_method", "422"),
    ("idempotency_key_reused", "422"),
    ("queue_full", "429"),
    ("too_many_streams", "429"),
    ("internal_error", "500"),
    ("database_unavailable", "503"),
    ("memory_busy", "503"),
];

/// The `code` of every error that a failed job can have, with its cause.
pub(super) const JOB_FAILURES: &[(&str, &str)] = &[
    ("worker_lost", "its worker died or went silent in the last of its attempts"),
    ("solver_panicked", "the solver hit a bug in the last of its attempts"),
    ("recheck_failed", "the answer did not pass the check that precedes storing it"),
    ("limit_exceeded", "its graph turned out too large for its worker's memory"),
    ("storage_failed", "its graph or request cannot be read, or its result cannot be stored"),
];
