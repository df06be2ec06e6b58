mod corpus;
mod listing;

use sepal_syntax::analyze;

use super::{Lowered, lower};

fn lowered(text: &str) -> Lowered {
    lower(&analyze(text))
}
