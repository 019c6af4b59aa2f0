//! Lists that come a page at a time.

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};

const USUAL_PAGE: u32 = 50;
const LARGEST_PAGE: u32 = 200;

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
    #[param(minimum = 1, maximum = 200, default = 50)]
    limit: Option<u32>,
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct Page<T> {
    items: Vec<T>,
    /// Null on the last page.
    next_cursor: Option<String>,
}

impl<T> Page<T> {
    /// For a list that is never long.
    pub fn whole(items: Vec<T>) -> Self {
        Self { items, next_cursor: None }
    }
}

impl Paging {
    pub fn cursor<T: std::str::FromStr>(&self) -> Result<Option<T>> {
        let parse = |text: &str| text.parse().ok().filter(|_| !text.contains('\0'));
        let cursor = self.cursor.as_deref().filter(|text| !text.is_empty());
        cursor
            .map(|text| parse(text).ok_or_else(|| Error::invalid("`cursor` is not one that this list gave.")))
            .transpose()
    }

    /// One more than the page holds, which tells whether another page follows.
    pub fn rows(&self) -> u32 {
        self.limit.unwrap_or(USUAL_PAGE).clamp(1, LARGEST_PAGE) + 1
    }

    pub fn page<T, C: ToString>(&self, mut items: Vec<T>, cursor_of: impl Fn(&T) -> C) -> Page<T> {
        let more = items.len() == self.rows() as usize && items.pop().is_some();
        Page { next_cursor: items.last().filter(|_| more).map(|last| cursor_of(last).to_string()), items }
    }
}
