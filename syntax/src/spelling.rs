//! Slips of the keyboard.

/// A hint that names the candidate closest to `name`, if one is close enough to have been meant.
pub(crate) fn near_miss<'n>(name: &str, candidates: impl IntoIterator<Item = &'n str>) -> Option<String> {
    if name.len() > 100 {
        return None;
    }
    let (lowered, allowed) = (name.to_lowercase(), name.chars().count().div_ceil(3).min(name.len() - 1));
    let comparable =
        candidates.into_iter().filter(|other| *other != name && other.len().abs_diff(name.len()) <= allowed);
    let (distance, best) =
        comparable.map(|other| (strsim::osa_distance(&lowered, &other.to_lowercase()), other)).min()?;
    (distance <= allowed).then(|| format!("did you mean `{best}`?"))
}
