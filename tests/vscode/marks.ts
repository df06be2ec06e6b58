// The tests of what the editor itself shows: ticks, hints, hovers, actions, and an empty file.

import assert from 'node:assert/strict';
import { eventually } from './eventually';
import type { Scenario } from './scenarios';
import type { Workbench } from './workbench';

export function marks(workbench: Workbench): Scenario {
  const { page, editor } = workbench;
  return {
    async 'an unknown file has a tick on each check that is proved, and a link on the one that is not'() {
      await workbench.open('unknown.sepal');
      await workbench.verdict('unknown');
      await workbench.gutter('proved', [5, 6, 7]);
      await workbench.gutter('unknown', [3, 8]);
      const hover = await workbench.hover('assert(four == 4', /does not promise/);
      assert.equal(await (await workbench.firstLink(hover)).innerText(), 'Show the path');
      await workbench.screenshot('unknown');
      await page.mouse.move(1, 1);
    },

    async 'an empty file invites one to start, and is not unknown'() {
      await workbench.open('empty.sepal');
      await workbench.verdict('ready');
      await workbench.lens('Open an example').waitFor();
      await workbench.screenshot('empty');
      await workbench.lens('Start with a small program').click();
      await workbench.verdict('verified');
      await workbench.lens('Open an example').waitFor({ state: 'hidden' });
      await workbench.save();
    },

    async 'each proved check has its tick, in a file that is not verified'() {
      await workbench.open('checks.sepal');
      await workbench.verdict('violated');
      await workbench.gutter('proved', [3, 13, 14, 15]);
      // The two checks of one line have one each.
      await eventually(async () => assert.equal(await workbench.inlineTicks(), 2));
      await workbench.screenshot('ticks');
    },

    async 'a loop that tracks nothing has no hint'() {
      await editor.locator('.view-line', { hasText: /\(\*\).*tracking/ }).waitFor();
      assert.equal(await editor.locator('.view-line', { hasText: 'tracking' }).count(), 1);
    },

    async 'a predicate, a clause and a keyword explain themselves, and a call shows its contract'() {
      await workbench.hover('lseg(h', /empty|no cells|zero or more/i);
      await workbench.hover('sorted))', /order/i);
      await workbench.hover('ensures', /return/i);
      await workbench.hover('push(r', /requires\s+lseg\(h/);
      await page.mouse.move(1, 1);
    },

    async 'a fault that a `requires` could exclude offers it, and no action is listed twice'() {
      const titles = await workbench.actions('p->data');
      assert.deepEqual(titles, [...new Set(titles)]);
      assert.ok(
        titles.some((title) => title.includes('requires')),
        titles.join(),
      );
      await page.keyboard.press('Escape');
    },
  };
}
