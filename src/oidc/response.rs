//! The answer to an authorization request, in the mode that the app asked for.

use serde::{Deserialize, Serialize};
use url::{Url, form_urlencoded::Serializer};

use crate::{
    base::{
        clock::MINUTE,
        encoding::{base64url, from_base64},
        error::{Error, Result},
    },
    context::Context,
    db::text_enum,
};

const SEALED_AS: &str = "posted answer";

text_enum! {
    pub enum ResponseMode {
        Query = "query",
        Fragment = "fragment",
        FormPost = "form_post",
    }
}

#[derive(Serialize, Deserialize)]
pub struct AppAnswer {
    pub mode: ResponseMode,
    /// A registered address.
    pub to: String,
    pub fields: Vec<(String, String)>,
}

impl AppAnswer {
    /// Where to send the browser. For a form, that is our page which posts it.
    pub fn address(&self, cx: &Context) -> Result<String> {
        let mut url = Url::parse(&self.to).map_err(Error::internal)?;
        match self.mode {
            ResponseMode::Query => drop(url.query_pairs_mut().extend_pairs(&self.fields)),
            ResponseMode::Fragment => {
                url.set_fragment(Some(&Serializer::new(String::new()).extend_pairs(&self.fields).finish()))
            }
            ResponseMode::FormPost => {
                let sealed = base64url(cx.keys.seal_json(SEALED_AS, &(cx.now() + MINUTE, self))?);
                return Ok(cx.config.site.link(&format!("/oidc/answer?{sealed}")));
            }
        }
        Ok(url.into())
    }

    pub fn open(cx: &Context, sealed: &str) -> Option<Self> {
        let (until, answer) = cx.keys.open_json(SEALED_AS, &from_base64(sealed)?).ok()?;
        (cx.now() < until).then_some(answer)
    }
}
