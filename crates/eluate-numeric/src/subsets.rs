//! Parts of a list: an even choice, and groups.

use std::collections::HashMap;
use std::hash::Hash;
use std::ops::Range;

/// At most `most` positions of `range`: the middles of that many equal stretches.
pub fn even_positions(range: Range<usize>, most: usize) -> impl Iterator<Item = usize> {
    let (length, count) = (range.len(), most.min(range.len()));
    (0..count).map(move |step| range.start + (2 * step + 1) * length / (2 * count))
}

/// The items at [`even_positions`].
///
/// ```
/// assert_eq!(eluate_numeric::thinned(&[1, 2, 3, 4, 5, 6], 2), [2, 5]);
/// ```
pub fn thinned<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    even_positions(0..items.len(), most).map(|at| items[at].clone()).collect()
}

/// The distinct keys in order of first appearance, each with its items.
///
/// ```
/// assert_eq!(eluate_numeric::grouped([3, 4, 5], |item| item % 2), [(1, vec![3, 5]), (0, vec![4])]);
/// ```
pub fn grouped<T, K: Clone + Eq + Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let (mut places, mut groups) = (HashMap::new(), Vec::<(K, Vec<T>)>::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}
