// The tests of the proof view.

import assert from 'node:assert/strict';
import { eventually } from './eventually';
import type { Explorer } from './explorer';
import type { Scenario } from './scenarios';
import type { Workbench } from './workbench';

export function proofView(workbench: Workbench, explorer: Explorer): Scenario {
  const { page, view } = workbench;
  const { keyboard } = page;
  const cases = view.getByRole('region', { name: /^(Case \d+ of|In every run)/ });
  const heading = (name: string) => view.getByRole('heading', { level: 1, name }).waitFor();
  const opacity = async () => Number(await view.locator('.body').evaluate((body) => getComputedStyle(body).opacity));
  return {
    async "a loop's hover opens the proof view, which draws each case of its invariant"() {
      await workbench.open('member.sepal');
      await workbench.verdict('verified');
      const hover = await workbench.hover('while (res', /invariant/i);
      await hover.locator('a[data-href^="command:sepal.showProofView"]').click();
      await heading('Invariant of the loop on line 16');
      await cases.nth(1).waitFor();
      for (const each of await cases.all()) {
        assert.match((await each.getByRole('img').getAttribute('aria-label')) ?? '', /t points to (cell|segment)/);
        assert.match(await each.locator('.part').first().innerText(), /\w/);
      }
      await view
        .locator('.sentence', { hasText: /from t to the end.*some cell holds x/i })
        .first()
        .waitFor();
      await workbench.screenshot('proof');
    },

    async 'to point at a sentence marks its cells in the picture'() {
      await cases.first().locator('.parts li[tabindex]').first().hover();
      await cases.first().locator('.ring').first().waitFor();
      await page.mouse.move(1, 1);
    },

    async 'it follows the cursor, by mouse and by keyboard'() {
      await workbench.click('x = *');
      await heading('Before line 8');
      await keyboard.press('ArrowDown');
      await heading('Before line 9');
      await workbench.click('assert(');
      await heading('Before line 21');
      await view.locator('.part', { hasText: 'res == 1' }).first().waitFor();
    },

    async 'a half-typed line keeps the last state, dimmed, and the hints; its error waits for a pause'() {
      await workbench.click('t = t->next');
      await heading('Before line 19');
      // The bracket comes first, as the letter alone would make another valid program.
      await keyboard.type('(');
      await keyboard.press('ArrowLeft');
      await keyboard.type('d = ');
      await keyboard.press('ArrowRight');
      await workbench.verdict('editing');
      assert.equal(await workbench.editor.locator('.squiggly-error').count(), 0);
      await view.getByRole('status').filter({ hasText: 'Outdated' }).waitFor();
      await eventually(async () => assert.ok((await opacity()) < 0.7));
      await cases.first().getByRole('img').waitFor();
      await workbench.editor.locator('.view-line', { hasText: /\(res.*\{x\}.*outdated/ }).waitFor();
      await workbench.screenshot('half-typed');
      await workbench.verdict('invalid');
      await workbench.editor.locator('.squiggly-error').first().waitFor();
      await cases.first().getByRole('img').waitFor();
    },

    async 'finishing the line brings the new state'() {
      await keyboard.type('7); ');
      await workbench.verdict('verified');
      await view.locator('.part', { hasText: 'd == 7' }).first().waitFor();
      await eventually(async () => assert.equal(await opacity(), 1));
      await workbench.command('File: Revert File');
      await workbench.isSaved();
    },

    async 'a tracked element leads to the counter-example that caused it'() {
      await workbench.click('while (res');
      await heading('Invariant of the loop on line 16');
      const tracked = view.getByRole('region', { name: 'Tracked' });
      assert.deepEqual(await tracked.locator('.element').allInnerTexts(), ['x']);
      await tracked.getByRole('button').click();
      await explorer.shows('Spurious assertion, line 21');
    },

    async 'it offers each calling context, and keeps the choice as the cursor moves'() {
      await workbench.open('contexts.sepal');
      await workbench.verdict('verified');
      await workbench.click('while (p');
      await keyboard.press('Control+K');
      await keyboard.press('v');
      const context = view.getByRole('combobox', { name: 'Calling context' });
      await view.locator('.part', { hasText: '== 1' }).first().waitFor();
      assert.equal(await context.locator('option').count(), 2);
      await context.selectOption({ index: 1 });
      await view.locator('.part', { hasText: '== 2' }).first().waitFor();
      await workbench.click('p->data = v');
      await heading('Before line 3');
      await view.locator('.part', { hasText: '== 2' }).first().waitFor();
    },

    async 'it follows a switch of file'() {
      await workbench.switchTo('member.sepal');
      await page.getByRole('tab', { name: 'Proof: member.sepal' }).waitFor();
      await workbench.click('while (res');
      await heading('Invariant of the loop on line 16');
    },

    async 'where a failing run left no invariant, it draws the states of that run'() {
      await workbench.switchTo('cache.sepal');
      await workbench.verdict('violated');
      await workbench.click('for (t');
      await heading('At the loop on line 20');
      await view.getByText('only examples, from runs that fail').waitFor();
      await view.getByRole('region', { name: 'Example 1' }).getByRole('img', { name: 'ring points to cell' }).waitFor();
    },
  };
}
