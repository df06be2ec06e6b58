// The picture of the heap.

import { useMemo } from 'preact/hooks';
import type { Block, Picture } from '../../protocol';
import { classes } from '../classes';
import type { Changes } from './changes';
import { describe } from './describe';
import type { Fit } from './fit';
import { widthOf } from './grid';
import { type Edge, type Label, layout } from './layout';
import { arrow } from './path';
import {
  addressText,
  type Box,
  FONT_SIZE,
  LINE,
  lineMiddle,
  PADDING,
  type Point,
  remarks,
  STACK,
  textWidth,
  title,
  valueText,
} from './shapes';

/** The blocks and variables that a ring singles out. The badge says why, for those who cannot tell by the colour. */
export interface Marks {
  kind: 'fact' | 'lost' | 'leaked' | 'pointed';
  badge: string;
  blocks: string[];
  variables: string[];
}

interface Props {
  picture: Picture;
  fit: Fit;
  changes?: Changes | undefined;
  marks?: Marks | undefined;
  /** Whether the seats to its right are cut off, which other pictures of its path take. */
  cropped?: boolean;
}

export function Heap({ picture, fit: { grid, scale }, changes, marks, cropped }: Props) {
  const drawn = useMemo(() => layout(picture, grid), [picture, grid]);
  const relinked = (block: string, field: string) =>
    changes?.blocks.has(block) === true || changes?.fields.get(block)?.has(field);
  if (drawn.nodes.length === 0) return <p class="heap quiet">No cells.</p>;
  const width = cropped ? widthOf(picture, grid) : drawn.width;
  const marked = drawn.nodes.filter(({ block }) => marks?.blocks.includes(block.id));
  return (
    <svg
      class="heap"
      role="img"
      aria-label={describe(picture, marks)}
      width={width * scale}
      height={drawn.height * scale}
      viewBox={`0 0 ${width} ${drawn.height}`}
      font-size={FONT_SIZE}
    >
      {marks && marked.map(({ block, box }) => <Ring block={block} box={box} kind={marks.kind} />)}
      {drawn.nodes.map(({ block, box }) => (
        <BlockShape key={block.id} block={block} box={box} edges={drawn.edges} changes={changes} />
      ))}
      {marks?.badge && marked.map(({ box }) => <Badge box={box} marks={marks} />)}
      {drawn.nils.map((box) => (
        <Centred class="nil" text="nil" box={box} />
      ))}
      {drawn.edges.map(({ block, field, points }) => (
        <g class={classes('link', { changed: relinked(block, field) })}>
          <circle cx={points[0]?.x} cy={points[0]?.y} r="2.5" />
          <Arrow points={points} />
        </g>
      ))}
      {drawn.labels.map((label) => (
        <Pointers label={label} changes={changes} marks={marks} />
      ))}
    </svg>
  );
}

interface BlockProps {
  block: Block;
  box: Box;
  edges: Edge[];
  changes: Changes | undefined;
}

function BlockShape({ block, box, edges, changes }: BlockProps) {
  const { width, height } = box;
  const cards = block.kind === 'segment' ? [STACK, STACK / 2, 0] : [0];
  const lines = block.fields.length + 1;
  return (
    <g
      class={classes(`block ${block.kind}`, { changed: changes?.blocks.has(block.id), optional: block.mayBeEmpty })}
      transform={`translate(${box.x} ${box.y})`}
    >
      {block.kind === 'segment' && (
        <title>{`${block.mayBeEmpty ? 'Zero' : 'One'} or more ${block.typeName} cells, summarised`}</title>
      )}
      {cards.map((offset) => (
        <rect class="card" x={offset} y={-offset} width={width} height={height} rx="4" />
      ))}
      <rect class="band" x="0.5" y="0.5" width={width - 1} height={LINE - 0.5} rx="3" />
      <text class="title" x={PADDING} y={lineMiddle(0)}>
        {title(block)}
      </text>
      <text class="value address" x={width - PADDING} y={lineMiddle(0)}>
        {addressText(block)}
      </text>
      {block.fields.map((field, index) => (
        <g class="field">
          <title>{`${field.name} = ${field.value}`}</title>
          {changes?.fields.get(block.id)?.has(field.name) && <Wash line={index + 1} width={width} />}
          <text class="name" x={PADDING} y={lineMiddle(index + 1)}>
            {field.name}
          </text>
          <text class="value" x={width - PADDING} y={lineMiddle(index + 1)}>
            {!edges.some((edge) => edge.block === block.id && edge.field === field.name) && valueText(field)}
          </text>
        </g>
      ))}
      {remarks(block).map((remark, index) => (
        <g>
          {changes?.clauses.has(block.id) && <Wash line={lines + index} width={width} />}
          <text class="remark" x={PADDING} y={lineMiddle(lines + index)}>
            {remark}
          </text>
        </g>
      ))}
    </g>
  );
}

/** The mark behind a line of a block that the step changed. */
function Wash({ line, width }: { line: number; width: number }) {
  return <rect class="wash" x="2" y={line * LINE + 1} width={width - 4} height={LINE - 3} rx="2" />;
}

function Ring({ block, box, kind }: { block: Block; box: Box; kind: Marks['kind'] }) {
  const behind = block.kind === 'segment' ? STACK : 0;
  const around = {
    x: box.x - 4,
    y: box.y - 4 - behind,
    width: box.width + 8 + behind,
    height: box.height + 8 + behind,
  };
  return <rect class={`ring ${kind}`} {...around} rx="7" />;
}

function Badge({ box, marks: { kind, badge } }: { box: Box; marks: Marks }) {
  const width = textWidth(badge) + 4;
  const place = { x: box.x + (box.width - width) / 2, y: box.y + box.height - 2, width, height: 13 };
  return (
    <g class={`badge ${kind}`}>
      <rect {...place} rx="6" />
      <Centred class="" text={badge} box={place} />
    </g>
  );
}

function Pointers({ label: { box, names, tip }, changes, marks }: { label: Label } & Pick<Props, 'changes' | 'marks'>) {
  const moved = names.every(({ variable }) => changes?.variables.has(variable));
  return (
    <g class={classes('pointers', { moved })}>
      <rect class="pill" {...box} rx={LINE / 2} />
      {names.map(({ variable, text, x, y, width, height }) => {
        const place = { x: box.x + x, y: box.y + y, width, height };
        const flags = { changed: changes?.variables.has(variable), marked: marks?.variables.includes(variable) };
        return (
          <g class={classes('variable', flags)}>
            <rect {...place} rx={LINE / 2} />
            <Centred class="name" text={text} box={place} />
          </g>
        );
      })}
      <Arrow points={[{ x: tip.x, y: box.y + box.height }, tip]} />
    </g>
  );
}

function Centred({ text, box, class: name }: { text: string; box: Box; class: string }) {
  return (
    <text class={name} x={box.x + box.width / 2} y={box.y + box.height / 2} text-anchor="middle">
      {text}
    </text>
  );
}

function Arrow({ points }: { points: Point[] }) {
  const { line, head } = arrow(points);
  return (
    <>
      <path class="line" d={line} />
      <path class="head" d={head} />
    </>
  );
}
