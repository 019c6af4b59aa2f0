//! The OpenAPI document, from the notes on the handlers.

use serde_json::{Value, json};
use utoipa::OpenApi;

use super::{problem::Problem, table::Routes};
use crate::config::Site;

#[derive(OpenApi)]
#[openapi(
    info(
        title = "Keyturn",
        description = "A request body is read as JSON whatever its Content-Type, and no body is `{}`."
    ),
    components(schemas(Problem))
)]
struct Frame;

/// Adds to each operation what they all share: the form of an error, who may call it, and an id made from its method and path.
pub fn document(site: &Site, routes: Routes) -> Value {
    let mut document = json!(Frame::openapi().merge_from(routes.into_document()));
    let problem = json!({
        "description": "A refusal or fault; `code` says which",
        "content": { "application/problem+json": { "schema": { "$ref": "#/components/schemas/Problem" } } },
    });
    for (path, methods) in document["paths"].as_object_mut().into_iter().flatten() {
        for (method, operation) in methods.as_object_mut().into_iter().flatten() {
            let words = path.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
            operation["operationId"] = words.fold(method.clone(), |id, word| format!("{id}_{word}")).into();
            operation["tags"] = json!([path.trim_start_matches(['/', '.']).split(['/', '.']).next()]);
            for status in ["4XX", "default"] {
                fill(&mut operation["responses"][status], json!({ "$ref": "#/components/responses/Problem" }));
            }
            fill(&mut operation["security"], json!([]));
        }
    }
    document["components"]["responses"] = json!({ "Problem": problem });
    let schemas = document["components"]["schemas"].as_object_mut().into_iter().flatten();
    for (item, page) in schemas.filter_map(|(name, schema)| Some((name.strip_prefix("Page_")?, schema))) {
        page["properties"]["items"]["items"] = json!({ "$ref": format!("#/components/schemas/{item}") });
    }
    let schemas = document["components"]["schemas"].as_object_mut().into_iter().flatten();
    for (options, with) in schemas.filter_map(|(name, schema)| Some((name.strip_prefix("Reportable_")?, schema))) {
        with["allOf"][0] = json!({ "$ref": format!("#/components/schemas/{options}") });
    }
    document["servers"] = json!([{ "url": site.url }]);
    document["components"]["securitySchemes"] = json!({
        "cookie": { "type": "apiKey", "in": "cookie", "name": super::cookies::SESSION.name(site) },
        "session": { "type": "http", "scheme": "bearer", "description": "A session's token" },
        "admin_token": { "type": "http", "scheme": "bearer", "description": "An API token with every scope, or the one named" },
    });
    document
}

fn fill(field: &mut Value, usual: Value) {
    if field.is_null() {
        *field = usual;
    }
}
