// The picture of the heap.

import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Block, Picture } from '../../protocol';
import type { Changes } from '../changes';
import { classes } from '../classes';
import { describe } from './describe';
import { type Edge, type Label, layout } from './layout';
import { arrow } from './path';
import { type Box, FONT_SIZE, LINE, lineMiddle, PADDING, type Point, remarks, STACK, title, valueText } from './shapes';

/** A list on one line, a little smaller, reads better than one that wraps. */
const SMALLEST_SCALE = 0.8;
const LARGEST_SCALE = 1.1;

export function Heap({ picture, changes }: { picture: Picture; changes?: Changes }) {
  const [frame, width] = useWidth();
  const drawn = useMemo(() => layout(picture, width / SMALLEST_SCALE), [picture, width]);
  const relinked = (block: string, field: string) =>
    changes?.blocks.has(block) === true || changes?.fields.get(block)?.has(field);
  return (
    <div class="heap" ref={frame}>
      {drawn.nodes.length === 0 ? (
        <p class="quiet">The heap is empty.</p>
      ) : (
        <svg
          role="img"
          aria-label={describe(picture)}
          width={drawn.width * LARGEST_SCALE}
          viewBox={`0 0 ${drawn.width} ${drawn.height}`}
          font-size={FONT_SIZE}
        >
          {drawn.nodes.map(({ block, box }) =>
            block ? (
              <BlockShape block={block} box={box} edges={drawn.edges} changes={changes} />
            ) : (
              <Centred class="nil" text="nil" box={box} />
            ),
          )}
          {drawn.edges.map(({ block, field, points }) => (
            <g class={classes('link', { changed: relinked(block, field) })}>
              <circle cx={points[0]?.x} cy={points[0]?.y} r="2.5" />
              <Arrow points={points} />
            </g>
          ))}
          {drawn.labels.map((label) => (
            <Variable label={label} changed={changes?.variables.has(label.name)} />
          ))}
        </svg>
      )}
    </div>
  );
}

function useWidth() {
  const element = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const measure = () => {
      setWidth(element.current?.clientWidth ?? 0);
    };
    const observer = new ResizeObserver(measure);
    if (element.current) observer.observe(element.current);
    measure();
    return () => {
      observer.disconnect();
    };
  }, []);
  return [element, width] as const;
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
      class={classes(`block ${block.kind}`, { changed: changes?.blocks.has(block.id) })}
      transform={`translate(${box.x} ${box.y})`}
    >
      {block.kind === 'segment' && <title>{`One or more ${block.typeName} cells, summarised`}</title>}
      {cards.map((offset) => (
        <rect class="card" x={offset} y={-offset} width={width} height={height} rx="4" />
      ))}
      <rect class="band" x="0.5" y="0.5" width={width - 1} height={LINE - 0.5} rx="3" />
      <text class="title" x={PADDING} y={lineMiddle(0)}>
        {title(block)}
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

function Variable({ label: { name, box, tip }, changed }: { label: Label; changed: boolean | undefined }) {
  return (
    <g class={classes('variable', { changed })}>
      <rect {...box} rx={box.height / 2} />
      <Centred class="name" text={name} box={box} />
      <Arrow points={[{ x: box.x + box.width / 2, y: box.y + box.height }, tip]} />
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
