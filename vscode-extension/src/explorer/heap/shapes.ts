// The text and the size of what is drawn. All text is monospaced, so its width follows from its length.

import type { Block, Slot } from '../../protocol';

export const FONT_SIZE = 12;
export const LINE = 19;
export const PADDING = 7;
/** How far the cards behind a segment stick out. */
export const STACK = 6;
const CHARACTER = 0.61 * FONT_SIZE;
const CLAUSE_COLUMNS = 24;
const VALUE_COLUMNS = 18;

export interface Point {
  x: number;
  y: number;
}

export interface Size {
  width: number;
  height: number;
}

export type Box = Point & Size;

export function textWidth(text: string): number {
  return Math.ceil(text.length * CHARACTER);
}

export function title(block: Block): string {
  if (block.kind === 'segment') return `${block.typeName} list`;
  // Only a concrete address means something to the reader.
  return block.id.startsWith('#') ? `${block.typeName} ${block.id}` : block.typeName;
}

/** What stands beside the name of a field that has no arrow. */
export function valueText(field: Slot): string {
  // A lone underscore is lost against the card's edge.
  if (field.value === '_') return '?';
  return field.value.length > VALUE_COLUMNS ? `${field.value.slice(0, VALUE_COLUMNS - 1)}…` : field.value;
}

/** The lines under a block's fields. */
export function remarks(block: Block): string[] {
  if (block.kind === 'freed') return ['freed'];
  return block.clauses.flatMap(wrap);
}

function wrap(clause: string): string[] {
  const lines: string[] = [];
  let line = '';
  for (const word of clause.split(' ')) {
    if (line && line.length + word.length >= CLAUSE_COLUMNS) {
      lines.push(line);
      line = `  ${word}`;
    } else {
      line = line ? `${line} ${word}` : word;
    }
  }
  return [...lines, line];
}

/** The middle of a block's line `index`, from its top. The title is line 0. */
export function lineMiddle(index: number): number {
  return (index + 0.5) * LINE;
}

export function blockSize(block: Block): Size {
  // A pointer gets the room of `nil` too, so that a cell keeps its size when it is linked.
  const fields = block.fields.map((field) => `${field.name} ${field.target ? 'nil' : valueText(field)}`);
  const lines = [title(block), ...fields, ...remarks(block)];
  return { width: Math.max(...lines.map(textWidth)) + 2 * PADDING, height: Math.max(lines.length, 3) * LINE };
}

export const NIL_SIZE: Size = { width: textWidth('nil') + PADDING, height: LINE };

export function labelSize(name: string): Size {
  return { width: Math.max(textWidth(name) + 2 * PADDING - 2, LINE + 2), height: LINE };
}
