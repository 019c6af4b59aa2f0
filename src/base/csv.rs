//! CSV that is safe to open in a spreadsheet.

pub fn line<T: AsRef<str>>(cells: impl IntoIterator<Item = T>) -> String {
    cells.into_iter().map(|text| csv_cell(text.as_ref())).collect::<Vec<_>>().join(",") + "\r\n"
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
