use super::profile::Address;
use crate::{
    http::routes::prelude::*,
    mail::Email,
    recovery::{
        approvals,
        contacts::{self, Contact},
        protection::{self, Duty},
    },
};

pub fn routes() -> Routes {
    Routes::default()
        .add(FRESH, routes!(name))
        .add(FRESH, routes!(remove))
        .add(FRESH, routes!(set_quorum))
        .add(SIGNED_IN, routes!(duties))
        .add(FRESH, routes!(accept))
        .add(FRESH, routes!(resign))
        .add(FRESH, routes!(approve))
        .add(SIGNED_IN, routes!(refuse))
}

/// Name a trusted contact
///
/// Needs fresh proof.
#[utoipa::path(post, path = "/account/contacts", request_body = Address,
    responses((status = 200, description = "Invited", body = Contact)))]
async fn name(cx: Context, viewer: Viewer, Body(request): Body<Address>) -> Result<Json<Contact>> {
    contacts::name(&cx, viewer.user.id, &Email::parse(&request.email)?).await.map(Json)
}

/// Remove a contact
///
/// Needs fresh proof.
#[utoipa::path(delete, path = "/account/contacts/{id}", params(("id" = Uuid, Path)), responses((status = 204, description = "Removed")))]
async fn remove(cx: Context, viewer: Viewer, Path(id): Path<Uuid>) -> Result<StatusCode> {
    contacts::remove(&cx, viewer.user.id, id).await.map(no_content)
}

#[derive(Deserialize, ToSchema)]
struct Quorum {
    #[schema(minimum = 1, maximum = 5)]
    quorum: u32,
}

/// Set how many contacts must approve a recovery
///
/// Needs fresh proof.
#[utoipa::path(put, path = "/account/quorum", request_body = Quorum, responses((status = 204, description = "Set")))]
async fn set_quorum(cx: Context, viewer: Viewer, Body(request): Body<Quorum>) -> Result<StatusCode> {
    contacts::set_quorum(&cx, &viewer.user, request.quorum).await.map(no_content)
}

#[derive(Serialize, ToSchema)]
struct Duties {
    contact_for: Vec<Duty>,
}

/// Who has named this account as their contact, and their open cases
#[utoipa::path(get, path = "/account/contact-for", responses((status = 200, description = "The list", body = Duties)))]
async fn duties(cx: Context, viewer: Viewer) -> Result<Json<Duties>> {
    Ok(Json(Duties { contact_for: protection::duties(&cx, &viewer.user).await? }))
}

/// Accept being someone's contact
///
/// Needs fresh proof.
#[utoipa::path(put, path = "/account/contact-for/{id}", params(("id" = Uuid, Path)), responses((status = 204, description = "Accepted")))]
async fn accept(cx: Context, viewer: Viewer, Path(id): Path<Uuid>) -> Result<StatusCode> {
    contacts::accept(&cx, &viewer.user, id).await.map(no_content)
}

/// Decline or resign as someone's contact
///
/// Needs fresh proof.
#[utoipa::path(delete, path = "/account/contact-for/{id}", params(("id" = Uuid, Path)), responses((status = 204, description = "Resigned")))]
async fn resign(cx: Context, viewer: Viewer, Path(id): Path<Uuid>) -> Result<StatusCode> {
    contacts::resign(&cx, &viewer.user, id).await.map(no_content)
}

#[derive(Deserialize, ToSchema)]
struct Approval {
    /// The words that the person recovering has read out.
    phrase: String,
}

/// Approve another person's recovery
///
/// Needs fresh proof and a trusted passkey.
#[utoipa::path(post, path = "/account/approvals/{id}/approve", params(("id" = Uuid, Path, description = "The case")),
    request_body = Approval, responses((status = 204, description = "Approved")))]
async fn approve(
    cx: Context,
    viewer: Viewer,
    Path(id): Path<Uuid>,
    Body(approval): Body<Approval>,
) -> Result<StatusCode> {
    approvals::approve(&cx, &viewer.user, id, &approval.phrase).await.map(no_content)
}

/// Refuse another person's recovery
///
/// Cancels the case, and warns its owner and the other contacts.
#[utoipa::path(post, path = "/account/approvals/{id}/refuse", params(("id" = Uuid, Path, description = "The case")),
    responses((status = 204, description = "Cancelled")))]
async fn refuse(cx: Context, viewer: Viewer, Path(id): Path<Uuid>) -> Result<StatusCode> {
    approvals::refuse(&cx, &viewer.user, id).await.map(no_content)
}
