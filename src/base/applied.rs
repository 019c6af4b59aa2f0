//! What became of one entry of a file that `keyturn apply` reads.

pub struct Applied {
    pub id: String,
    pub label: String,
    /// `add` or `change`. None where it was as the file says already.
    pub verb: Option<&'static str>,
    pub notes: Vec<String>,
}

impl Applied {
    pub fn new(id: &str, existed: bool, differs: bool) -> Self {
        let verb = if existed { differs.then_some("change") } else { Some("add") };
        Self { id: id.into(), label: id.into(), verb, notes: Vec::new() }
    }
}
