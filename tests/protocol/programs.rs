//! Programs that several tests use.

pub const RUNNING_EXAMPLE: &str = include_str!("../programs/paper/00-running-example.sepal");

/// Two spurious paths lead to its assertion.
pub const TWO_COPIES: &str = include_str!("../programs/paper/09-multiset-two-copies.sepal");

/// `main` calls `first` by its contract and inlines `helper`; `second` stands alone.
pub const THREE_ENTRY_POINTS: &str = "\
int first(int n)
  requires n >= 0
  ensures result > 0
{
  return n + 1;
}

int helper(int n) { return n + n; }

int second(Node p)
  requires node(p, _, 5)
  ensures result == 5
{
  return p->data;
}

a = first(1);
assert(helper(a) > 1);
";

/// A correct procedure that is an entry point.
pub fn procedure(name: &str) -> String {
    format!("int {name}(int n) ensures result > n {{ return n + 1; }}\n")
}
