//! Parameters that the queries of both graphs and jobs take.

use uuid::Uuid;

use super::keys::Owner;

/// The rows of an owner's list to fetch, newest first.
pub(crate) struct Window {
    pub(crate) owner: Owner,
    /// Only rows with a smaller id are fetched. Ids are UUIDs of version 7, which grow with time.
    pub(crate) before: Option<Uuid>,
    pub(crate) limit: u32,
}

/// An `Idempotency-Key`, and a digest of the request that it came with.
pub(crate) struct Idempotency {
    pub(crate) key: String,
    pub(crate) request_sha256: Vec<u8>,
}
