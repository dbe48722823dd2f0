//! Builds the OpenAPI document. Each handler describes itself with an attribute, and this file adds
//! what all the routes have in common.

use utoipa::{
    OpenApi, ToSchema,
    openapi::{
        self, Content, Ref, RefOr, Response,
        path::Operation,
        security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme},
    },
};

use super::{error::{PROBLEM_JSON, ProblemDocument}, events::JobEvent};

const KEY_SCHEME: &str = "api_key";

#[derive(OpenApi)]
#[openapi(
    info(description = "Refines a graph solution by moving only a few nodes, with a certified bound.\n\n\
                        Later releases may add fields to replies and values to their enumerations."),
    tags(
        (name = "graphs", description = "Upload a graph once, and run many jobs on it."),
        (name = "jobs", description = "Submit, watch and cancel refinements."),
        (name = "results", description = "What a job found."),
        (name = "monitoring", description = "For operators. No key is needed."),
    ),
    components(schemas(ProblemDocument, JobEvent)),
)]
struct Preamble;

/// A file's bytes.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
#[expect(dead_code, reason = "it only describes bodies")]
pub(super) struct File(Vec<u8>);

/// Returns the document without any routes.
pub(super) fn preamble() -> openapi::OpenApi {
    let mut document = Preamble::openapi();
    document.info.license = None;
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    document.components.get_or_insert_default().add_security_scheme(KEY_SCHEME, bearer);
    document
}

/// Completes the document after the routes have been added to it.
pub(super) fn finish(mut document: openapi::OpenApi) -> openapi::OpenApi {
    for (path, item) in &mut document.paths.paths {
        for operation in [&mut item.get, &mut item.post, &mut item.delete].into_iter().flatten() {
            describe_failures(path, operation);
        }
    }
    document
}

/// Adds the error responses that every route of its kind can give, and declares that each error is
/// a problem document.
fn describe_failures(path: &str, operation: &mut Operation) {
    let responses = &mut operation.responses.responses;
    let mut add = |status: &str, description| drop(responses.insert(status.into(), Response::new(description).into()));
    if path.starts_with("/v1/") {
        add("401", "The service has API keys, and the request has no valid one.");
        add("4XX", "The request is at fault.");
        add("503", "The database cannot be reached. Try again after `Retry-After` seconds.");
        // The empty requirement makes the key optional, as it is while the service has none.
        let with_key = SecurityRequirement::new(KEY_SCHEME, [""; 0]);
        operation.security = Some(vec![with_key, SecurityRequirement::default()]);
    }
    if path.contains("{id}") {
        add("404", "The caller has nothing with this id.");
    }
    for (_, response) in responses.iter_mut().filter(|(status, _)| !status.starts_with('2')) {
        if let RefOr::T(response) = response {
            let problem = Content::new(Some(Ref::from_schema_name(ProblemDocument::name())));
            response.content.insert(PROBLEM_JSON.into(), problem.into());
        }
    }
}
