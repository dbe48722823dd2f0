//! `/v1/methods`, which lists the solution methods and their options.

use super::{page::Page, reply::Json};
use crate::{
    solve::{MethodInfo, catalog},
    store::keys::Owner,
};

type MethodPage = Page<MethodInfo>;

/// List the solution methods
#[utoipa::path(
    get, path = "/v1/methods", tag = "jobs",
    responses((status = 200, description = "Every method, on one page.", body = MethodPage)),
)]
pub(super) async fn list_methods(_: Owner) -> Json<MethodPage> {
    Json(Page { items: catalog(), next_cursor: None })
}
