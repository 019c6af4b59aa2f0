//! The public suffix list. Only this file names it: it is a megabyte of code, compiled again in each module that does.

/// The widest domain that `host` may claim, such as `example.co.uk`.
#[inline(never)]
pub fn registrable_domain(host: &str) -> Option<&str> {
    psl::domain_str(host)
}

#[inline(never)]
pub fn suffix(host: &str) -> Option<&str> {
    psl::suffix_str(host)
}

#[inline(never)]
pub fn is_listed(host: &str) -> bool {
    psl::suffix(host.as_bytes()).is_some_and(|suffix| suffix.is_known() && suffix == host)
}
