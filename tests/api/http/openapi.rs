use crate::support::*;

/// The document is the contract. After a change that is meant, run the suite with `INSTA_UPDATE=always`.
#[tokio::test]
async fn the_document_matches_its_snapshot_and_its_references_resolve() {
    let document = TestApp::start().await.browser().get("/openapi.json").await.ok();
    let text = document.to_string();
    for reference in text.split("\"$ref\":\"#").skip(1).map(|rest| rest.split('"').next().unwrap()) {
        assert!(document.pointer(reference).is_some(), "{reference}");
    }
    assert_eq!(document["components"]["schemas"]["Scope"]["enum"], json!(["full", "recovery"]));
    insta::assert_json_snapshot!("document", document);
}
