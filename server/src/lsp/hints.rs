//! Inlay hints: the multiset at each loop that has one.

use rustc_hash::FxHashSet;
use sepal_syntax::Span;
use tower_lsp::lsp_types::{InlayHint, InlayHintLabel, InlayHintTooltip, Position, Range};

use super::session::Context;
use crate::present::{Loop, multiset, short_multiset};
use crate::service::View;

const LONGEST_MULTISET: usize = 36;

pub fn hints(context: &Context, visible: Range) -> Vec<InlayHint> {
    let current = &context.view;
    let (mut hints, mut answered) = (Vec::new(), FxHashSet::default());
    let mut add = |view: &View| {
        for Loop { site, tracked, .. } in view.loops() {
            let Some(slot) = view.snapshot.lowered.sources.invariant_slot(site) else { continue };
            let head = view.follow(Span::new(view.snapshot.span(site).range().start, slot)).range();
            let position = context.positions.position(head.end);
            let is_wanted = (visible.start.line..=visible.end.line).contains(&position.line);
            if !is_wanted || !answered.insert(head.start) || tracked.is_empty() {
                continue;
            }
            let is_still_a_loop = || current.snapshot.loop_keyword_at(head.start).is_some();
            if !view.is_outdated() || (is_still_a_loop() && current.lacks_results_at(head.start)) {
                hints.push(hint(position, &tracked, view.is_outdated()));
            }
        }
    };
    add(current);
    current.earlier().for_each(|view| add(&view));
    hints.sort_by_key(|hint| hint.position);
    hints
}

fn hint(position: Position, tracked: &[String], is_outdated: bool) -> InlayHint {
    let (whole, short) = (multiset(tracked), short_multiset(tracked, LONGEST_MULTISET));
    let rest = if short == whole { String::new() } else { format!(": {whole}") };
    let (mark, when) = if is_outdated { (" (outdated)", "kept, before the last edits,") } else { ("", "keeps") };
    let tooltip = format!("What the abstraction {when} at this loop{rest}. Hover over its keyword for the invariant.");
    InlayHint {
        position,
        label: InlayHintLabel::String(format!("tracking {short}{mark}")),
        kind: None,
        text_edits: None,
        tooltip: Some(InlayHintTooltip::String(tooltip)),
        padding_left: Some(true),
        padding_right: None,
        data: None,
    }
}
