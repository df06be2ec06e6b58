//! Correct programs of any size.

/// The lines of each procedure of [`contracts`], with the blank line after it.
pub const LINES_PER_CONTRACT: usize = 25;
/// The line of such a procedure, from 0, that [`padding_line`] replaces.
pub const PADDING_LINE: usize = 6;
/// The line of such a procedure, from 0, that starts its search loop.
pub const SEARCH_LINE: usize = 12;

/// Procedures with contracts that add a value to a list, pad the list, and find the value. No two have the same
/// constants, and each needs a refinement.
pub fn contracts(count: usize) -> String {
    (0..count).map(contract).collect()
}

fn contract(number: usize) -> String {
    let padding = padding_line(number);
    let (step, link) = match number % 3 {
        0 => ("t = t->next;", "head = new Node(head, key);"),
        1 => ("rest = t->next; t = rest;", "cell = new Node(nil, key); cell->next = head; head = cell;"),
        _ => ("if (t != nil) t = t->next;", "head = new Node(head, 0); head->data = key;"),
    };
    format!(
        "Node insert{number}(Node head, int key)
  requires key > {number} && lseg(head, nil)
  ensures  list(result, nil)
{{
  // The key goes in, and other values go in front of it.
  {link}
{padding}
  while (*) {{
    head = new Node(head, padding);
  }}
  found = false;
  t = head;
  while (t != nil && !found) {{
    if (t->data == key) {{
      found = true;
    }}
    {step}
  }}
  assert(found);
  if (head->data == {number}) {{
    head->data = key + {number};
  }}
  return head;
}}

"
    )
}

pub fn padding_line(value: usize) -> String {
    format!("  padding = {value};")
}

/// About `count` statements with no branch, a quarter of which allocate.
pub fn straight_line(count: usize) -> String {
    let rounds = count / 4;
    let body = "x = x + 1;\np = new Node(p, x);\np->data = p->data + 1;\ny = p->data;\n".repeat(rounds);
    format!("x = *;\nstart = x;\np = nil;\n{body}assert(y == start + {});\n", rounds + 1)
}

/// Puts `count` values in a list of any length, then finds each.
pub fn tracked_values(count: usize) -> String {
    let helpers = "Node prepend_any(Node head) {
  while (*) head = new Node(head, *);
  return head;
}

bool contains(Node head, int v) {
  while (head != nil && head->data != v) head = head->next;
  return head != nil;
}
";
    let puts: String = (0..count).map(|n| format!("v{n} = *; r = prepend_any(new Node(r, v{n}));\n")).collect();
    let finds: String = (0..count).map(|n| format!("assert(contains(r, v{n}));\n")).collect();
    format!("{helpers}\nr = nil;\n{puts}{finds}")
}

/// A procedure that keeps the verifier busy for long: it is safe only because its length is a multiple of three.
pub const HARD_PROCEDURE: &str = "void hard(int a, int b)
  requires a > 0 && b > 0
{
  r = nil;
  while (*) r = new Node(new Node(new Node(r, a), b), a + b);
  while (r != nil) r = r->next->next->next;
}
";
