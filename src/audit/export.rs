//! Events as lines of a file.

use super::Event;
use crate::db::text_enum;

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
        cells.map(|cell| csv_cell(&cell.unwrap_or_default())).collect::<Vec<_>>().join(",") + "\r\n"
    }
}

/// Quoted, with an apostrophe wherever a spreadsheet could start a formula: at the start, or after a character at
/// which another locale's spreadsheet would split the cell.
fn csv_cell(text: &str) -> String {
    let (mut cell, mut at_start) = (String::from('"'), true);
    for c in text.chars() {
        if at_start && "=+-@".contains(c) {
            cell.push('\'');
        }
        at_start = ";\t\r\n".contains(c) || (at_start && (c == ' ' || c == '"'));
        cell.extend(std::iter::repeat_n(c, if c == '"' { 2 } else { 1 }));
    }
    cell + "\""
}

#[cfg(test)]
mod tests {
    use super::csv_cell;

    #[test]
    fn no_cell_can_start_a_formula() {
        let cases = [
            ("=1+1", r#""'=1+1""#),
            (" @x", r#"" '@x""#),
            ("\t-1", "\"\t'-1\""),
            ("a;+1", r#""a;'+1""#),
            (r#"a-"b""#, r#""a-""b""""#),
        ];
        for (text, cell) in cases {
            assert_eq!(csv_cell(text), cell);
        }
    }
}
