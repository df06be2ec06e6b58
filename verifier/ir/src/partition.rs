//! Disjoint sets of the numbers below a bound.

/// For each number, another of its set that is nearer to the root, or itself.
pub struct Partition(Vec<usize>);

impl Partition {
    /// Each number is alone.
    pub fn new(bound: usize) -> Partition {
        Partition((0..bound).collect())
    }

    /// The least number of the member's set.
    pub fn root(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    /// Puts the members into one set, and returns the first of them.
    pub fn unite(&mut self, members: impl IntoIterator<Item = usize>) -> Option<usize> {
        members.into_iter().reduce(|first, other| {
            let (a, b) = (self.root(first), self.root(other));
            self.0[a.max(b)] = a.min(b);
            first
        })
    }
}
