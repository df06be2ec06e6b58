//! What is noted of a formula while it is checked.

use rustc_hash::FxHashMap;

use super::types::Ty;
use crate::tree::ExprId;

/// The formula that is being checked.
pub(super) struct Scope<'a> {
    pub place: Place,
    pub logicals: FxHashMap<&'a str, usize>,
    /// Inside a cell predicate, the type of the pointers to the cells.
    pub cell: Option<Ty>,
    /// The type of the pointers of its first list, and each `overall` with the type that it has found.
    pub list: Option<Ty>,
    pub overall: Vec<(ExprId, Ty)>,
    /// What it does that only an ordinary condition may.
    pub effects: Vec<(ExprId, Effect)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Requires,
    Ensures,
    Body,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effect {
    Read,
    /// A call or a `new`.
    Call,
    Choice,
}
