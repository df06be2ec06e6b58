//! Assertions with disjunctions, as trees of literals, and what they force once some branches are refuted.

use std::ops::Range;

use sepal_ir::arith::{Prop, Sym};

use crate::effort::Stop;
use crate::facts::{FactId, Facts};
use crate::forms::Var;
use crate::literal::Literal;
use crate::point::Point;
use crate::table::Table;

/// Trees are laid out in prefix order; a connective holds the size of its tree.
enum Node {
    Literal(Literal),
    All(usize),
    Any(usize),
}

#[derive(Clone, Copy)]
pub struct Tree<'a>(&'a [Node]);

pub enum Shape<'a> {
    Literal(&'a Literal),
    All(Children<'a>),
    Any(Children<'a>),
}

#[derive(Clone)]
pub struct Children<'a>(&'a [Node]);

impl<'a> Iterator for Children<'a> {
    type Item = Tree<'a>;

    #[inline]
    fn next(&mut self) -> Option<Tree<'a>> {
        let size = match self.0.first()? {
            Node::Literal(_) => 1,
            Node::All(size) | Node::Any(size) => *size,
        };
        self.0.split_off(..size).map(Tree)
    }
}

impl<'a> Tree<'a> {
    #[inline]
    pub fn shape(self) -> Shape<'a> {
        match &self.0[0] {
            Node::Literal(literal) => Shape::Literal(literal),
            Node::All(_) => Shape::All(Children(&self.0[1..])),
            Node::Any(_) => Shape::Any(Children(&self.0[1..])),
        }
    }

    /// The parts of a disjunction; none for any other tree.
    pub fn branches(self) -> Children<'a> {
        if let Shape::Any(children) = self.shape() { children } else { Children(&[]) }
    }

    pub fn size(self) -> usize {
        self.0.len()
    }

    pub fn literals(self) -> impl Iterator<Item = &'a Literal> {
        self.0.iter().filter_map(|node| if let Node::Literal(literal) = node { Some(literal) } else { None })
    }

    /// The truth of the tree, given that of its literals.
    #[inline]
    fn eval(self, truth: &impl Fn(&Literal) -> bool) -> bool {
        match self.shape() {
            Shape::Literal(literal) => truth(literal),
            _ => self.eval_connective(truth),
        }
    }

    fn eval_connective(self, truth: &impl Fn(&Literal) -> bool) -> bool {
        let decisive = matches!(self.0[0], Node::Any(_));
        Children(&self.0[1..]).any(|child| child.eval(truth) == decisive) == decisive
    }

    pub fn holds_at(self, point: &Point) -> bool {
        self.eval(&|literal| point.satisfies(literal))
    }

    pub fn is_refuted(self, facts: &Facts) -> bool {
        !self.eval(&|literal| facts.refutation(literal).is_none())
    }

    /// Adds to `because` the facts that refute this tree, which must be refuted.
    fn explain(self, facts: &Facts, because: &mut Vec<FactId>) {
        match self.shape() {
            Shape::Literal(literal) => because.extend(facts.refutation(literal).expect("the tree is refuted")),
            Shape::All(mut children) => {
                children.find(|child| child.is_refuted(facts)).expect("the tree is refuted").explain(facts, because);
            }
            Shape::Any(children) => children.for_each(|child| child.explain(facts, because)),
        }
    }

    /// Unit propagation. The tree follows from the facts in `because`; so does each part of a conjunction, and so
    /// does the only open branch of a disjunction, given also the facts that refute the others.
    pub fn force(self, facts: &mut Facts, because: &mut Vec<FactId>) -> Result<(), Stop> {
        let children = match self.shape() {
            Shape::Literal(literal) => return facts.impose(literal, because),
            Shape::All(mut children) => return children.try_for_each(|child| child.force(facts, because)),
            Shape::Any(children) => children,
        };
        let mut open = children.clone().enumerate().filter(|(_, child)| !child.is_refuted(facts));
        let only = open.next();
        if only.is_some_and(|(_, child)| open.next().is_some() || child.eval(&|literal| facts.entails(literal))) {
            return Ok(());
        }
        let given = because.len();
        if !facts.decisions().is_empty() {
            let refuted = children.enumerate().filter(|(at, _)| only.is_none_or(|(open, _)| open != *at));
            refuted.for_each(|(_, child)| child.explain(facts, because));
        }
        let outcome = match only {
            Some((_, child)) => child.force(facts, because),
            None => Err(facts.contradict(because.iter().copied())),
        };
        because.truncate(given);
        outcome
    }
}

/// A stack of trees that must all hold.
#[derive(Default)]
pub struct Clauses {
    nodes: Vec<Node>,
    spans: Vec<Range<usize>>,
    /// For each variable, the clauses that mention it, oldest first.
    mentions: Table<Vec<usize>>,
}

impl Clauses {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn tree(&self, clause: usize) -> Tree<'_> {
        Tree(&self.nodes[self.spans[clause].clone()])
    }

    #[inline]
    pub fn mentioning(&self, var: Var) -> &[usize] {
        &self.mentions[var]
    }

    pub fn add(&mut self, prop: &Prop<Sym>, point: &mut Point) -> Tree<'_> {
        let start = self.nodes.len();
        self.lay_out(prop, point);
        let (clause, tree) = (self.len(), Tree(&self.nodes[start..]));
        self.spans.push(start..self.nodes.len());
        for literal in tree.literals() {
            let mentions = &mut self.mentions[literal.var];
            if mentions.last() != Some(&clause) {
                mentions.push(clause);
            }
        }
        tree
    }

    fn lay_out(&mut self, prop: &Prop<Sym>, point: &mut Point) {
        let (connective, parts): (fn(usize) -> Node, &[_]) = match prop {
            Prop::Atom(atom) => return self.nodes.push(Node::Literal(point.literal(atom))),
            Prop::True => (Node::All, &[]),
            Prop::False => (Node::Any, &[]),
            Prop::And(parts) => (Node::All, parts),
            Prop::Or(parts) => (Node::Any, parts),
        };
        let start = self.nodes.len();
        self.nodes.push(connective(1));
        parts.iter().for_each(|part| self.lay_out(part, point));
        self.nodes[start] = connective(self.nodes.len() - start);
    }

    pub fn truncate(&mut self, len: usize) {
        let Some(start) = self.spans.get(len).map(|span| span.start) else { return };
        for literal in Tree(&self.nodes[start..]).literals() {
            self.mentions[literal.var].pop_if(|clause| *clause >= len);
        }
        self.nodes.truncate(start);
        self.spans.truncate(len);
    }
}
