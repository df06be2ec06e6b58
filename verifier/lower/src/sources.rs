//! Where in the text each [`Site`] is.

use rustc_hash::FxHashMap;
use sepal_ir::graph::{Goal, Obstacle, Site};
use sepal_syntax::Span;

#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    procedures: FxHashMap<u64, Source>,
}

/// The sites of one procedure.
#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    pub owner: u64,
    /// Indexed by site.
    pub spans: Vec<Span>,
    pub statements: Vec<Site>,
    pub loops: Vec<LoopSource>,
    pub requires_end: u32,
    /// The goals in code that has no nodes, since the text alone shows that no run reaches it.
    pub dead: Vec<(Goal, Obstacle)>,
}

#[derive(Clone, Debug)]
pub(crate) struct LoopSource {
    pub site: Site,
    pub closing_keyword: Option<Span>,
    pub invariants_end: u32,
}

impl Source {
    pub fn add(&mut self, span: Span) -> Site {
        self.spans.push(span);
        Site { owner: self.owner, index: self.spans.len() as u32 - 1 }
    }

    fn span(&self, site: Site) -> Span {
        self.spans[site.index as usize]
    }
}

impl SourceMap {
    pub(crate) fn insert(&mut self, source: Source) {
        self.procedures.insert(source.owner, source);
    }

    #[doc(hidden)]
    pub fn dead_code(&self) -> impl Iterator<Item = (Goal, Obstacle)> {
        self.procedures.values().flat_map(|source| &source.dead).copied()
    }

    /// A loop is its keyword, a procedure its name, and any other compound statement its head. `None` for a site of
    /// another version of the text that this one lacks.
    pub fn span(&self, site: Site) -> Option<Span> {
        self.procedures.get(&site.owner)?.spans.get(site.index as usize).copied()
    }

    /// The innermost statement, loop condition or `for` clause at `offset`.
    pub fn statement_at(&self, offset: usize) -> Option<Site> {
        let all =
            self.procedures.values().flat_map(|source| source.statements.iter().map(|&site| (source.span(site), site)));
        let around = all.filter(|(span, _)| span.contains(offset));
        around
            .min_by_key(|(span, site)| (span.end as usize == offset, span.end - span.start, *site))
            .map(|(_, site)| site)
    }

    /// The loop that has a keyword at `offset`.
    pub fn loop_at(&self, offset: usize) -> Option<Site> {
        self.procedures.values().find_map(|source| {
            let keywords = |repeat: &LoopSource| [source.span(repeat.site)].into_iter().chain(repeat.closing_keyword);
            source
                .loops
                .iter()
                .find(|repeat| keywords(repeat).any(|span| span.contains(offset)))
                .map(|repeat| repeat.site)
        })
    }

    /// The offset at which ` invariant F` can be inserted into a loop.
    pub fn invariant_slot(&self, loop_site: Site) -> Option<usize> {
        let loops = &self.procedures.get(&loop_site.owner)?.loops;
        loops.iter().find(|repeat| repeat.site == loop_site).map(|repeat| repeat.invariants_end as usize)
    }

    /// The offset at which ` requires F` can be inserted into a procedure. Top-level statements have none.
    pub fn requires_slot(&self, procedure_site: Site) -> Option<usize> {
        Some(self.procedures.get(&procedure_site.owner)?.requires_end as usize).filter(|&offset| offset > 0)
    }
}
