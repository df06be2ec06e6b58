import { setTimeout } from 'node:timers/promises';

export const PATIENCE_MS = 30_000;

/** Tries `attempt` until it no longer throws. The workbench shows most effects some frames after their cause. */
export async function eventually<T>(attempt: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await setTimeout(50);
    }
  }
}
