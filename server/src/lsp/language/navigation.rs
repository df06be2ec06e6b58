//! Definitions, references and renaming.

use sepal_syntax::{Module, ide};
use tower_lsp::lsp_types::{DocumentHighlight, DocumentHighlightKind, Range, TextEdit};

use crate::lsp::positions::Positions;

pub fn definition(module: &Module, positions: &Positions, offset: usize) -> Option<Range> {
    ide::definition(module, offset).map(|span| positions.range(span))
}

pub fn references(module: &Module, positions: &Positions, offset: usize, include_declaration: bool) -> Vec<Range> {
    let wanted = ide::occurrences(module, offset).into_iter().filter(|found| include_declaration || !found.declares);
    wanted.map(|found| positions.range(found.span)).collect()
}

pub fn highlights(module: &Module, positions: &Positions, offset: usize) -> Vec<DocumentHighlight> {
    let highlight = |found: ide::Occurrence| DocumentHighlight {
        range: positions.range(found.span),
        kind: Some(if found.assigns { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::READ }),
    };
    ide::occurrences(module, offset).into_iter().map(highlight).collect()
}

pub fn prepare_rename(module: &Module, positions: &Positions, offset: usize) -> Result<Option<Range>, String> {
    Ok(ide::renameable(module, offset)?.map(|span| positions.range(span)))
}

pub fn rename(module: &Module, positions: &Positions, offset: usize, new_name: &str) -> Result<Vec<TextEdit>, String> {
    let (spans, name) = ide::rename(module, offset, new_name)?;
    Ok(spans.into_iter().map(|span| TextEdit::new(positions.range(span), name.clone())).collect())
}
