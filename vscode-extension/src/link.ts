// The URL by which a diagnostic opens the explorer.

import type { ShowArgument } from './protocol';

export const EXPLORER_PATH = '/explore';

/** Any program can send the editor a URL, so nothing is taken from it but two strings. */
export function showArgument({ path, query }: { path: string; query: string }): ShowArgument | undefined {
  try {
    const [{ uri, id }] = JSON.parse(query) as [Record<string, unknown>];
    return path === EXPLORER_PATH && typeof uri === 'string' && typeof id === 'string' ? { uri, id } : undefined;
  } catch {
    return undefined;
  }
}
