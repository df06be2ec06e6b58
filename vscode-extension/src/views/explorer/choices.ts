// The values of a run's `*`s, short enough for a line or two.

const MOST_ITEMS = 16;
const SHORTEST_RUN = 4;

export function abridged(choices: string[]): string[] {
  const items: string[] = [];
  let start = 0;
  while (start < choices.length && items.length < MOST_ITEMS) {
    const value = choices[start] ?? '';
    let length = 1;
    while (choices[start + length] === value) length++;
    items.push(length < SHORTEST_RUN ? value : `${value} ×${length}`);
    start += length < SHORTEST_RUN ? 1 : length;
  }
  return start < choices.length ? [...items, `and ${choices.length - start} more`] : items;
}
