//! Routes with what each needs. There is no other way to add one, so none can be left outside the guard.

use std::{collections::BTreeMap, sync::Arc};

use axum::{
    Router,
    http::{Method, StatusCode},
    middleware,
    response::{IntoResponse, Response},
    routing::MethodRouter,
};
use utoipa::openapi::{Components, OpenApi, path::Operation, security::SecurityRequirement};
use utoipa_axum::router::UtoipaMethodRouter;

use super::{
    guard::{self, Gate},
    needs::{ANYONE, Needs, Origins, Who},
};
use crate::{
    app::App,
    base::error::{Code, Error},
};

type Handler = MethodRouter<Arc<App>>;

#[derive(Default)]
pub struct Routes {
    handlers: Vec<(String, Needs, Handler)>,
    document: OpenApi,
}

impl Routes {
    /// A handler with its OpenAPI note, from `routes!`.
    pub fn add(mut self, needs: Needs, (schemas, mut paths, handler): UtoipaMethodRouter<Arc<App>>) -> Self {
        for (path, item) in &mut paths.paths {
            let operations = [&mut item.get, &mut item.post, &mut item.put, &mut item.patch, &mut item.delete];
            operations.into_iter().flatten().for_each(|operation| note_security(operation, needs.who));
            self.handlers.push((path.clone(), needs, handler.clone()));
        }
        self.document.paths.merge(paths);
        self.document.components.get_or_insert_with(Components::new).schemas.extend(schemas);
        self
    }

    /// A page or file, which the OpenAPI document leaves out.
    pub fn page(self, path: &str, handler: Handler) -> Self {
        self.unlisted(ANYONE, path, handler)
    }

    pub fn unlisted(mut self, needs: Needs, path: &str, handler: Handler) -> Self {
        self.handlers.push((path.to_owned(), needs, handler));
        self
    }

    pub fn merge(mut self, other: Self) -> Self {
        self.handlers.extend(other.handlers);
        self.document.merge(other.document);
        self
    }

    pub fn into_document(self) -> OpenApi {
        self.document
    }

    pub fn into_router<S>(self, app: &Arc<App>, fallback: Handler) -> Router<S> {
        let guarded = |handler: Handler, needs| {
            handler.layer(middleware::from_fn_with_state(Gate { app: app.clone(), needs }, guard::around))
        };
        let (mut router, mut other_methods) = (Router::new(), BTreeMap::new());
        for (path, needs, handler) in self.handlers {
            router = router.route(&path, guarded(handler, needs));
            if needs.origins != Origins::Forwarded {
                other_methods.insert(path, Needs { origins: needs.origins, rate: needs.rate, ..ANYONE });
            }
        }
        for (path, needs) in other_methods {
            router = router.route(&path, guarded(Handler::new().fallback(other_method), needs));
        }
        router.fallback(guarded(fallback, ANYONE)).with_state(app.clone())
    }
}

async fn other_method(method: Method) -> Response {
    match method {
        Method::OPTIONS => StatusCode::NO_CONTENT.into_response(),
        _ => Error::from(Code::MethodNotAllowed).into_response(),
    }
}

fn note_security(operation: &mut Operation, who: Who) {
    let schemes: &[&str] = match who {
        Who::Anyone | Who::Inspector => return,
        Who::Session | Who::Registrant | Who::Recovering | Who::SignedIn | Who::Fresh => &["cookie", "session"],
        Who::Administrator(_) => &["admin_token", "cookie", "session"],
    };
    let mut ways: Vec<_> = schemes.iter().map(|scheme| SecurityRequirement::new(*scheme, [""; 0])).collect();
    if let Who::Administrator(scopes) = who {
        ways.extend(scopes.iter().map(|scope| SecurityRequirement::new("admin_token", [scope.as_str()])));
    }
    operation.security = Some(ways);
}
