//! What a misspelt name was meant to be.

/// The one of `names` that is most like `wrong`, whatever its case.
pub fn nearest_name<'a>(wrong: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wrong: String = wrong.chars().take(64).flat_map(char::to_lowercase).collect();
    let likeness = |name: &str| strsim::jaro_winkler(&wrong, name);
    names.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

/// Whether `found` is `name` but for a slip of the hand, and so hardly a name in its own right.
pub(crate) fn is_slip(found: &str, name: &str) -> bool {
    let slips = if name.len() < 8 { 1 } else { 2 };
    found.len().abs_diff(name.len()) <= slips && strsim::osa_distance(found, name) <= slips
}
