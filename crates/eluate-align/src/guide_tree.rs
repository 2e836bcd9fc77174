//! The order in which alignments are merged.

/// Two clusters that become one. With `n` leaves, the nodes below `n` are leaves and join `k` is node `n + k`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Join {
    /// The first node.
    pub left: usize,
    /// The second node.
    pub right: usize,
    /// The mean distance between their leaves.
    pub distance: f64,
}

/// A hierarchy of clusters.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct GuideTree {
    joins: Vec<Join>,
}

impl GuideTree {
    /// Clusters `leaves` by average linkage. `distance(i, j)` is asked once for each `j < i`.
    ///
    /// Ties and sides fall as in PyMS, since the order of merging can change an alignment.
    pub fn average_linkage(leaves: usize, distance: impl Fn(usize, usize) -> f64) -> Self {
        let mut table: Vec<Vec<f64>> =
            (0..leaves).map(|i| (0..i).map(|j| distance(i, j)).collect()).collect();
        // Each slot holds a node and its number of leaves.
        let mut slots: Vec<(usize, f64)> = (0..leaves).map(|leaf| (leaf, 1.0)).collect();
        let mut joins = Vec::new();
        for last in (1..leaves).rev() {
            let pairs = (1..=last).flat_map(|i| (0..i).map(move |j| (i, j)));
            let (i, j) = pairs
                .fold((1, 0), |best, (i, j)| if table[i][j] < table[best.0][best.1] { (i, j) } else { best });
            let ((left, own), (right, others)) = (slots[i], slots[j]);
            slots[j] = (leaves + joins.len(), own + others);
            joins.push(Join { left, right, distance: table[i][j] });
            for k in (0..=last).filter(|&k| k != i && k != j) {
                let (to_left, to_right) = (table[i.max(k)][i.min(k)], table[j.max(k)][j.min(k)]);
                table[j.max(k)][j.min(k)] = (own * to_left + others * to_right) / (own + others);
            }
            slots[i] = slots[last];
            for k in (0..last).filter(|&k| k != i) {
                table[i.max(k)][i.min(k)] = table[last][k];
            }
        }
        Self { joins }
    }

    /// The joins, the nearest first.
    pub fn joins(&self) -> &[Join] {
        &self.joins
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clusters_are_weighted_by_their_size() {
        let at: [f64; 4] = [0.0, 1.0, 20.0, 5.0];
        let tree = GuideTree::average_linkage(4, |i, j| (at[i] - at[j]).abs());
        let joins: Vec<_> = tree.joins().iter().map(|join| (join.left, join.right, join.distance)).collect();
        assert_eq!(joins, [(1, 0, 1.0), (3, 4, 4.5), (2, 5, 18.0)]);
        assert!(GuideTree::average_linkage(0, |_, _| 0.0).joins().is_empty());
    }
}
