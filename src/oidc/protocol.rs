//! OAuth's own forms of parameters and errors.

use url::{Url, form_urlencoded};

use crate::base::error::{Code, Error};

pub type OAuthResult<T> = Result<T, OAuthError>;

#[derive(Debug)]
pub struct OAuthError {
    /// One of the RFCs' error codes.
    pub name: &'static str,
    /// The same fault in our terms, for the log and the audit trail. Its detail is the description.
    pub error: Error,
}

impl OAuthError {
    pub fn new(name: &'static str, description: impl Into<String>) -> Self {
        let code = match name {
            "invalid_client" | "invalid_token" => Code::Unauthenticated,
            "invalid_grant" => Code::InvalidSecret,
            "access_denied" | "insufficient_scope" => Code::Forbidden,
            _ => Code::InvalidRequest,
        };
        Self { name, error: Error::new(code, description.into()) }
    }

    pub fn invalid_request(description: impl Into<String>) -> Self {
        Self::new("invalid_request", description)
    }

    pub fn invalid_grant(description: &str) -> Self {
        Self::new("invalid_grant", description)
    }

    /// Within the characters that RFC 6749 allows.
    pub fn description(&self) -> String {
        self.error.detail.chars().filter(|c| matches!(c, ' '..='~') && !"\"\\".contains(*c)).collect()
    }
}

impl From<Error> for OAuthError {
    fn from(error: Error) -> Self {
        let name = match error.code {
            Code::Internal => "server_error",
            Code::Unavailable | Code::RateLimited => "temporarily_unavailable",
            _ => "invalid_request",
        };
        Self { name, error }
    }
}

/// A query or form body. A parameter with no value counts as absent, and one that is repeated is an error.
#[derive(Clone)]
pub struct Parameters(Vec<(String, String)>);

impl Parameters {
    pub fn parse(encoded: &[u8]) -> Self {
        Self(form_urlencoded::parse(encoded).into_owned().filter(|(_, value)| !value.is_empty()).collect())
    }

    pub fn optional(&self, name: &str) -> OAuthResult<Option<&str>> {
        let mut values = self.all(name);
        match (values.next(), values.next()) {
            (_, Some(_)) => Err(OAuthError::invalid_request(format!("{name} is given more than once."))),
            (Some(value), _) if value.contains('\0') => {
                Err(OAuthError::invalid_request(format!("{name} holds a NUL.")))
            }
            (value, None) => Ok(value),
        }
    }

    /// For a parameter that may be repeated.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(given, _)| given == name).map(|(_, value)| value.as_str())
    }

    pub fn required(&self, name: &str) -> OAuthResult<&str> {
        self.optional(name)?.ok_or_else(|| OAuthError::invalid_request(format!("{name} is missing.")))
    }

    pub fn words(&self, name: &str) -> OAuthResult<Vec<&str>> {
        Ok(self.optional(name)?.unwrap_or_default().split_whitespace().collect())
    }

    /// An empty value removes the parameter.
    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.0.retain(|(given, _)| given != name);
        self.0.extend((!value.is_empty()).then(|| (name.to_owned(), value.to_owned())));
        self
    }

    pub fn encode(&self) -> String {
        form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.0).finish()
    }
}

/// A registered address with these parameters added to the query that it has.
pub fn address_with(registered: &str, parameters: &[(&str, Option<&str>)]) -> Result<String, Error> {
    let mut url = Url::parse(registered).map_err(Error::internal)?;
    for (name, value) in parameters.iter().filter_map(|(name, value)| Some((name, (*value)?))) {
        url.query_pairs_mut().append_pair(name, value);
    }
    Ok(url.into())
}
