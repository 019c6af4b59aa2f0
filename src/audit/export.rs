//! Events as lines of a file.

use super::Event;
use crate::{base::csv, db::text_enum};

text_enum! {
    pub enum ExportFormat {
        JsonLines = "jsonl",
        Csv = "csv",
    }
}

impl ExportFormat {
    pub fn content_type(self) -> &'static str {
        match self {
            Self::JsonLines => "application/jsonl",
            Self::Csv => "text/csv; charset=utf-8",
        }
    }

    pub fn heading(self) -> &'static str {
        match self {
            Self::JsonLines => "",
            Self::Csv => "id,at,kind,user_id,actor,ip,device,request_id,details\r\n",
        }
    }

    pub fn line(self, event: &Event) -> String {
        if self == Self::JsonLines {
            return format!("{}\n", serde_json::json!(event));
        }
        let Event { id, at, kind, user_id, actor, ip, device, request_id, details, .. } = event;
        let known = [id.to_string(), at.to_string(), kind.to_string()].map(Some);
        let optional =
            [user_id.map(|id| id.to_string()), actor.clone(), ip.clone(), device.clone(), request_id.clone()];
        let cells = known.into_iter().chain(optional).chain([Some(details.to_string())]);
        csv::line(cells.map(Option::unwrap_or_default))
    }
}
