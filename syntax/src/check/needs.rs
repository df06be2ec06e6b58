//! What a field or a predicate demands of a struct that inference may not have found yet.

use super::types::Ty;
use crate::span::Span;
use crate::tree::ExprId;

pub(super) struct Demand {
    /// The pointer type whose struct is meant.
    pub subject: Ty,
    pub at: ExprId,
    pub need: Need,
}

pub(super) enum Need {
    /// The field of this name, which has this type.
    Field(Span, Ty),
    /// Exactly these fields, as `node` lists them.
    Fields(Vec<(ExprId, Ty)>),
    /// This many fields of its own type.
    Links(usize),
    IntField,
}
