//! Builds the OpenAPI document. Each handler describes itself with an attribute, and this file adds
//! what all the routes have in common.

use utoipa::{
    OpenApi, ToSchema,
    openapi::{
        self, Content, Ref, RefOr, Response, Schema,
        path::Operation,
        security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme},
    },
};

use super::{
    codes::{JOB_FAILURES, REQUEST_ERRORS},
    error::{PROBLEM_JSON, ProblemDocument},
    events::JobEvent,
};
use crate::{store::jobs::Failure, webhooks::WebhookMessage};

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
    components(schemas(ProblemDocument, JobEvent, WebhookMessage)),
)]
struct Preamble;

/// A file's bytes.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
#[expect(dead_code, reason = "it only describes bodies")]
pub(super) struct File(Vec<u8>);

/// A job has ended
///
/// The service sends this request to a job's `webhook.url`, at least once. It is signed with
/// `webhook.secret` as Standard Webhooks specifies.
#[utoipa::path(
    post, path = "job.ended", tag = "jobs", request_body = WebhookMessage,
    params(
        ("webhook-id" = String, Header, description = "The same in every attempt for one job."),
        ("webhook-timestamp" = i64, Header, description = "When this attempt was made, in seconds since 1970."),
        ("webhook-signature" = String, Header, description = "`v1,` and the HMAC-SHA256 of `ID.TIMESTAMP.BODY` in base64."),
    ),
    responses(
        (status = "2XX", description = "The message is delivered."),
        (status = 410, description = "The service gives up at once."),
        (status = "default", description = "The service tries again later."),
    ),
)]
#[expect(dead_code, reason = "it only describes the request")]
fn job_ended() {}

#[derive(OpenApi)]
#[openapi(paths(job_ended))]
struct Webhooks;

/// Returns the document without any routes.
pub(super) fn preamble() -> openapi::OpenApi {
    let mut document = Preamble::openapi();
    document.info.license = None;
    document.webhooks = Some(Webhooks::openapi().paths);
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
    list_codes(&mut document, &ProblemDocument::name(), REQUEST_ERRORS);
    list_codes(&mut document, &Failure::name(), JOB_FAILURES);
    document
}

/// Lists the values of a schema's field `code`, in its description and in `x-extensible-enum`. A
/// real `enum` would make generated clients fail on the codes that later releases add.
fn list_codes(document: &mut openapi::OpenApi, schema: &str, codes: &[(&str, &str)]) {
    let schemas = &mut document.components.get_or_insert_default().schemas;
    if let Some(RefOr::T(Schema::Object(object))) = schemas.get_mut(schema)
        && let Some(RefOr::T(Schema::Object(field))) = object.properties.get_mut("code")
    {
        let list: String = codes.iter().map(|(code, remark)| format!("\n- `{code}`: {remark}")).collect();
        field.description = Some(format!("A stable name for the kind of error. Later releases may add codes.\n{list}"));
        let names: Vec<_> = codes.iter().map(|&(code, _)| code).collect();
        field.extensions = Some([("x-extensible-enum", names)].into_iter().collect());
    }
}

/// Adds the error responses that every route of its kind can give, and declares that each error is
/// a problem document.
fn describe_failures(path: &str, operation: &mut Operation) {
    let responses = &mut operation.responses.responses;
    let mut add = |status: &str, description| drop(responses.insert(status.into(), Response::new(description).into()));
    if path.starts_with("/v1/") {
        add("401", "The service has API keys, and the request has no valid one.");
        add("4XX", "The request is at fault.");
        add("503", "The database cannot be reached, or the memory is taken. Try again after `Retry-After` seconds.");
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
