//! Inlay hints: the multiset at each loop.

use tower_lsp::lsp_types::{InlayHint, InlayHintLabel, InlayHintTooltip, Range};

use super::session::Context;
use crate::present::{Loop, multiset};

pub fn hints(context: &Context, visible: Range) -> Vec<InlayHint> {
    let hint = |Loop { site, tracked, .. }: Loop| {
        let position = context.positions.position(context.view.snapshot.lowered.sources.invariant_slot(site)?);
        (visible.start.line..=visible.end.line).contains(&position.line).then(|| InlayHint {
            position,
            label: InlayHintLabel::String(format!("tracking {}", multiset(&tracked))),
            kind: None,
            text_edits: None,
            tooltip: Some(InlayHintTooltip::String(
                "What the abstraction keeps at this loop. Hover over its keyword for the invariant.".to_owned(),
            )),
            padding_left: Some(true),
            padding_right: None,
            data: None,
        })
    };
    let mut hints: Vec<_> = context.view.loops().into_iter().filter_map(hint).collect();
    hints.sort_by_key(|hint| hint.position);
    hints
}
