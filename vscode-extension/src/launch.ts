// What the setting `sepal.serverPath` names, and how a message quotes it.

import { homedir } from 'node:os';
import { basename, resolve } from 'node:path';

/**
 * A bare name is left for the `PATH`. A relative path starts at `trustedFolder`; without one it stays relative, to the
 * folder in which the server starts, which is never the workspace.
 */
export function serverCommand(configured: string, trustedFolder: string | undefined): string {
  const path = configured.replace(/^~(?=[/\\])/, homedir);
  return trustedFolder === undefined || basename(path) === path ? path : resolve(trustedFolder, path);
}

/** A notification makes a link of `[a](b)`, and has no way to escape one. */
export function withoutLinks(text: string): string {
  return text.replaceAll('](', '] (');
}
