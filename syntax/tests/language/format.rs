//! The formatter.

use sepal_syntax::format;

#[track_caller]
fn assert_formats(text: &str, expected: &str) {
    assert_eq!(format(text).unwrap(), expected);
    assert_eq!(format(expected).unwrap(), expected);
}

#[test]
fn spacing_tells_signs_and_choices_from_operators() {
    assert_formats("x=- -1- - x*2+*;", "x = - -1 - -x * 2 + *;\n");
    assert_formats("if(* && ! p -> on)++ i;else i --;", "if (* && !p->on) ++i; else i--;\n");
    assert_formats("for(;;)f (*,a?*:2);", "for (;;) f(*, a ? * : 2);\n");
    assert_formats("while (*) (p)->f=new A (nil);", "while (*) (p)->f = new A(nil);\n");
    assert_formats(
        "assert (list( a,nil,{ 1,2 },sorted( .k,< ),all(! .on&&.k>0))*emp);",
        "assert(list(a, nil, {1, 2}, sorted(.k, <), all(!.on && .k > 0)) * emp);\n",
    );
}

#[test]
fn statements_get_lines_and_braces_their_places() {
    assert_formats(
        "struct A{A next;\nint k;};int f(int a)\n{\n\n\nx=1;y=2;\n\n\nif(a)\n{\nx=2;\n}\n\
         else\nif(y)\nx=3;\nelse{do\n{x++;\n}\nwhile(*);}\n\n}",
        "struct A {\n  A next;\n  int k;\n};\nint f(int a) {\n  x = 1;\n  y = 2;\n\n  \
         if (a) {\n    x = 2;\n  } else if (y)\n    x = 3;\n  \
         else {\n    do {\n      x++;\n    } while (*);\n  }\n}\n",
    );
}

#[test]
fn sensible_layout_is_left_alone() {
    let text = "\
check leaks;
struct Item { Item next; int key; }

Node push(Node head, int v)
  requires lseg(head, nil)
  ensures  list(result, nil, {v})
{
  for (t = head; t != nil; t = t->next)
    if (t->data == v) return head;  // found
  if (*) { a = 1; b = 2; }          /* aligned */
  else {}
  while (*)
    invariant head == nil
      || list(head, nil)
  {
    // nothing
  }
  return new Node(/* next */ head,
      v);
}
// end
";
    assert_formats(text, text);
}

#[test]
fn comments_are_kept_wherever_they_stand() {
    assert_formats(
        "if (a) // why\n{ x = 1; /* b */ y\n// c\n= 2; }",
        "if (a) // why\n{\n  x = 1; /* b */\n  y\n      // c\n      = 2;\n}\n",
    );
    assert_formats("\n\n   /* a\n   b */ x=1;// é ", "/* a\nb */ x = 1; // é \n");
}

#[test]
fn the_lines_of_a_block_comment_move_together() {
    assert_formats("{\n/*\n * a\n\n *   b\n */\nx = 1;\n}", "{\n  /*\n   * a\n\n   *   b\n   */\n  x = 1;\n}\n");
    assert_formats("      /* a\r\n\r\n         b */\r\nx = 1;", "/* a\r\n\r\n   b */\r\nx = 1;\r\n");
    assert_formats("{\r\t/* a\r\t * \tb\r\t */\r}", "{\r  /* a\r   * \tb\r   */\r}\r");
    assert_formats("{{\n\t/* a\n\t */\n}}", "{\n  {\n    /* a\n     */\n  }\n}\n");
    // After code, and after another comment, it moves as far as they push it.
    assert_formats(
        "x=1; /* a\n      b */ /* c\n            d */",
        "x = 1; /* a\n        b */ /* c\n              d */\n",
    );
    // At the left edge, the later lines keep their layout.
    assert_formats("    /*\n a\n   b\n    */", "/*\na\n  b\n   */\n");
    let unmoved = "{\n  /* a\n\tb\nc */\n}\n";
    assert_formats(unmoved, unmoved);
}

#[test]
fn line_ends_and_a_byte_order_mark_are_kept() {
    assert_formats("\u{feff}x=1;y=2;// c\r\n\r\n\r\n\tz=3;", "\u{feff}x = 1;\r\ny = 2; // c\r\n\r\nz = 3;\r\n");
    assert_formats("// c\rx=1;y=2;", "// c\rx = 1;\ry = 2;\r");
    assert_formats(" \n", "");
}

#[test]
fn only_syntax_errors_stop_it() {
    assert!(format("x = ;").is_err() && format("void f() {").is_err() && format("x = −1;").is_err());
    assert_formats("x=unknown;", "x = unknown;\n");
}

#[test]
fn comments_among_any_white_space_settle_at_once() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut blank =
        || (0..random.usize(..4)).map(|_| [" ", "   ", "\t", "\n", "\r\n"][random.usize(..5)]).collect::<String>();
    for _ in 0..500 {
        let words = "/* a é */ if (*) { /* b c */ x = /* d */ /* e f */ 1 ; /* g h */ } /* i j */";
        let text: String = words.split(' ').map(|word| blank() + word).collect();
        let once = format(&text).unwrap();
        assert_eq!(once.split_whitespace().collect::<String>(), words.replace(' ', ""));
        assert_eq!(format(&once).unwrap(), once, "{text:?}");
    }
}
