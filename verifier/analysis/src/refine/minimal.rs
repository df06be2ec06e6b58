//! A minimal part of some items that still suffices.

/// All of `items` suffice. Earlier ones are preferred. This is Junker's QuickXplain.
pub fn minimal<T: Clone>(items: &[T], suffices: &mut dyn FnMut(&[T]) -> bool) -> Vec<T> {
    if items.is_empty() { Vec::new() } else { beside(&mut Vec::new(), items, false, suffices) }
}

/// `may_suffice` says that `given` alone has not been tried.
fn beside<T: Clone>(
    given: &mut Vec<T>,
    items: &[T],
    may_suffice: bool,
    suffices: &mut dyn FnMut(&[T]) -> bool,
) -> Vec<T> {
    if may_suffice && suffices(given) {
        return Vec::new();
    }
    if items.len() == 1 {
        return items.to_vec();
    }
    let (earlier, later) = items.split_at(items.len() / 2);
    let kept = given.len();
    given.extend_from_slice(earlier);
    let from_later = beside(given, later, true, suffices);
    given.splice(kept.., from_later.iter().cloned());
    let from_earlier = beside(given, earlier, !from_later.is_empty(), suffices);
    given.truncate(kept);
    [from_earlier, from_later].concat()
}
