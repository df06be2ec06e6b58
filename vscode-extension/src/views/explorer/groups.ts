// Sorts a file's paths into one group for each check and kind. The dereferences of `p->next->next` count as one check.

import type { CounterExample } from '../../protocol';

export type Group = [CounterExample, ...CounterExample[]];

export function groups(paths: CounterExample[]): Group[] {
  const found = new Map<string, Group>();
  for (const path of paths) {
    const key = JSON.stringify([path.kind, path.fault, path.range.start]);
    found.set(key, [...(found.get(key) ?? []), path]);
  }
  return [...found.values()];
}
