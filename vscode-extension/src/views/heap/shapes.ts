// The text and the size of what is drawn. All text is monospaced, so its width follows from its length.

import type { Block, Slot } from '../../protocol';

export const FONT_SIZE = 12;
export const LINE = 18;
export const PADDING = 7;
/** How far the cards behind a segment stick out. */
export const STACK = 6;
const CHARACTER = 0.61 * FONT_SIZE;
const CLAUSE_COLUMNS = 22;
/** A comparison stays on one line. */
const BREAK = /(?<![<>=]) (?![<>=!&|]+ )/;
const VALUE_COLUMNS = 18;
const NAME_PADDING = 11;
const PILL_WIDTH = 124;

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
  return block.kind === 'segment' ? `${block.mayBeEmpty ? 0 : 1}+ cells` : block.typeName;
}

/** A concrete address, or the logical name that the formula uses. A variable's name is on its pill already. */
export function addressText({ id, address }: Block): string {
  if (id.startsWith('#')) return id;
  return address?.endsWith("'") ? address : '';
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
  for (const word of clause.split(BREAK)) {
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
  const lines = [`${title(block)} ${addressText(block)}`, ...fields, ...remarks(block)];
  return { width: Math.max(...lines.map(textWidth)) + 2 * PADDING, height: Math.max(lines.length, 2) * LINE };
}

export const NIL_SIZE: Size = { width: textWidth('nil') + PADDING, height: LINE };

/** A name on a pill, at its place from the pill's corner. */
export interface Name extends Box {
  variable: string;
  text: string;
}

/** The variables that point to one place share a pill, with one arrow. */
export interface Pill extends Size {
  names: Name[];
}

export function pill(variables: Slot[]): Pill {
  const lines: Name[][] = [];
  const end = (line: Name[] | undefined) => line?.reduce((sum, { width }) => sum + width, 0) ?? Infinity;
  for (const { name, toLast } of variables) {
    const text = toLast ? `${name} (last)` : name;
    const width = textWidth(text) + NAME_PADDING;
    if (end(lines.at(-1)) + width > PILL_WIDTH) lines.push([]);
    const line = lines.at(-1) ?? [];
    line.push({ variable: name, text, x: end(line), y: (lines.length - 1) * LINE, width, height: LINE });
  }
  const width = Math.max(0, ...lines.map(end));
  const names = lines.flatMap((line) => line.map((name) => ({ ...name, x: name.x + (width - end(line)) / 2 })));
  return { names, width, height: lines.length * LINE };
}
