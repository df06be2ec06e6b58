// The tests of paths that are hard to follow: many of them, with calls, with many cells, in a small window.

import assert from 'node:assert/strict';
import type { Locator } from 'playwright-core';
import { eventually } from './eventually';
import type { Explorer } from './explorer';
import type { Scenario } from './scenarios';
import { SMALL_WINDOW, WINDOW, type Workbench } from './workbench';

export function spuriousPaths(workbench: Workbench, explorer: Explorer): Scenario {
  const { page, view } = workbench;
  const { steps } = explorer;
  const stack = view.getByRole('list', { name: 'Call stack' });
  return {
    async "a check's spurious paths are one diagnostic, whose hover fits and has the link in its first row"() {
      await workbench.open('pool.sepal');
      await workbench.verdict('verified');
      await page.locator('.statusbar-item[aria-label*="Infos: 1"]').waitFor();
      await workbench.click('struct');
      await page.keyboard.press('Control+End');
      const hover = await workbench.hover('assert(!grew', /spurious/i);
      await workbench.fitsWithoutScrolling(hover);
      assert.ok((await hover.locator('.marker.hover-contents a:not(.code-link)').count()) <= 3);
      await workbench.screenshot('hover-check');
      await (await workbench.firstLink(hover)).click();
    },

    async 'they share a tab, in which one pages through them'() {
      await explorer.shows('Spurious assertion, line 41, 2 paths');
      assert.equal(await view.getByRole('tab', { name: 'Spurious' }).count(), 1);
      await view.getByRole('button', { name: 'Next path' }).click();
      await eventually(async () => assert.equal(await view.getByLabel('Path to this check').inputValue(), '1'));
    },

    async 'the lost fact is named and marked, and before and after are both in view at both sizes'() {
      assert.match(await view.locator('.lost-fact').innerText(), /^Lost on line \d+: .*\bFREE\b/);
      await view.getByRole('img', { name: 'marked: fact' }).locator('.ring').first().waitFor();
      for (const size of [SMALL_WINDOW, WINDOW]) {
        await workbench.resize(size);
        assert.equal(await view.getByRole('img').count(), 2);
        for (const picture of await view.getByRole('img').all()) await explorer.isInView(picture);
        await explorer.isInView(explorer.current);
        // The formulas give way to the pictures in a small window, and come back in a large one.
        await view.getByRole('button', { name: 'Formulas', expanded: size === WINDOW }).waitFor();
        await workbench.screenshot(`before-and-after-${size.width}`);
      }
    },

    async 'a case split is labelled, and says which case the path follows'() {
      await steps.filter({ hasText: 'case split' }).first().click();
      assert.match(await view.locator('.case-split').innerText(), /^Case split\. \S+/);
    },

    async 'the call stack leads to the call, which folds'() {
      await steps.filter({ hasText: 'fact lost' }).click();
      await stack.filter({ hasText: /main:\d+.*request/ }).waitFor();
      await stack.getByRole('button').click();
      await explorer.isOn(
        steps.filter({ hasText: 'calls request' }).and(view.getByRole('treeitem', { expanded: true })),
      );
      assert.equal(await stack.innerText(), 'main');
      await explorer.current.locator('.handle').click();
      await steps.filter({ hasText: 'fact lost' }).waitFor({ state: 'hidden' });
      await page.keyboard.press('ArrowRight');
      await steps.filter({ hasText: 'fact lost' }).waitFor();
    },

    async 'a run follows the spurious path as far as it can, and opens where it leaves it'() {
      await view.getByRole('button', { name: 'Try to run it' }).click();
      await explorer.shows('Run');
      const line = await explorer.isOn(steps.filter({ hasText: 'leaves the path' }));
      await view.getByText(`The run follows the path to line ${line},`).waitFor();
      await view.getByRole('button', { name: 'First step' }).click();
      await view.getByRole('button', { name: 'Go there' }).click();
      await explorer.isOn(steps.filter({ hasText: 'leaves the path' }));
      await view.getByRole('button', { name: 'Restart' }).click();
      await steps.filter({ hasText: 'leaves the path' }).waitFor({ state: 'hidden' });
    },

    async "the call stack has each caller's variables, and to point at one marks its cell"() {
      await workbench.switchTo('contexts.sepal');
      await explorer.shows('Spurious assertion, line 11');
      await view.getByRole('tab', { name: 'Run' }).click();
      await view.getByRole('button', { name: 'true', exact: true }).click();
      await view.getByRole('img', { name: 'r points to cell #1' }).waitFor();
      await view.getByRole('button', { name: 'false', exact: true }).click();
      await steps.filter({ hasText: 'p->data = v' }).first().click();
      assert.match(await stack.innerText(), /main:10 r = #1\s+fill/);
      await stack.getByText('r = #1').hover();
      await explorer.heap.locator('.ring.pointed').waitFor();
      await workbench.screenshot('stack');
    },

    async "switching files never leaves another file's path beside the code"() {
      await workbench.switchTo('leak.sepal');
      await explorer.shows('Genuine leak');
      await workbench.switchTo('notes.txt');
      await view.getByRole('heading', { name: 'No Sepal file is in view' }).waitFor();
      await workbench.switchTo('leak.sepal');
      await explorer.shows('Genuine leak');
    },

    async 'a leaked cell is marked, and no other'() {
      await view.getByRole('img', { name: /cell #1[^.]*marked: leaked/ }).waitFor();
      assert.deepEqual(await explorer.heap.locator('.badge').allTextContents(), ['leaked']);
      await workbench.screenshot('leak');
    },
  };
}

export function logicalNames(workbench: Workbench, explorer: Explorer): Scenario {
  const { view } = workbench;
  /** The place of each cell that has a logical name, in a picture and on the page. */
  const named = async (picture: Locator) => {
    const cells = await picture.locator('.block').evaluateAll((blocks) =>
      blocks.map((block) => ({
        name: block.querySelector('.address')?.textContent ?? '',
        seat: block.getAttribute('transform'),
        box: JSON.stringify(block.querySelector('.card')?.getBoundingClientRect(), ['x', 'y', 'width']),
      })),
    );
    return cells.filter(({ name }) => name.endsWith("'"));
  };
  return {
    async 'a logical name means the same cell before and after, and no cell moves on that step'() {
      await workbench.open('names.sepal');
      await workbench.verdict('verified');
      await workbench.command('Sepal: Explore Counter-examples');
      await explorer.shows('Spurious');
      for (const size of [SMALL_WINDOW, WINDOW]) {
        await workbench.resize(size);
        await view.locator('.lost-fact button').click();
        await view.getByText('Before: the fact holds').waitFor();
        await explorer.isInView(explorer.heap);
        const [before, after] = [await named(view.getByRole('img').first()), await named(explorer.heap)];
        const kept = after.filter(({ name }) => before.some((cell) => cell.name === name));
        assert.ok(kept.length > 0, JSON.stringify({ before, after }));
        for (const { name, seat } of after) assert.equal(before.find((cell) => cell.seat === seat)?.name ?? name, name);
        for (const { name, seat } of kept) assert.equal(before.find((cell) => cell.name === name)?.seat, seat);
        await view.getByRole('button', { name: 'Step back' }).click();
        await eventually(async () => {
          assert.equal(await view.getByRole('img').count(), 1);
          assert.deepEqual(await named(explorer.heap), before);
        });
      }
    },
  };
}

export function manyCells(workbench: Workbench, explorer: Explorer): Scenario {
  const { view } = workbench;
  const places = () =>
    explorer.heap
      .locator('.block')
      .evaluateAll((blocks) =>
        blocks.map(
          (block) => [block.querySelector('.address')?.textContent ?? '', block.getAttribute('transform')] as const,
        ),
      );
  const goTo = async (step: number) => {
    await view.getByRole('slider', { name: 'Step' }).fill(String(step));
    await view.getByText(`Step ${step} of`).waitFor();
  };
  return {
    async 'a test shows its outcome, not a second comparison'() {
      await workbench.open('fourteen.sepal');
      await workbench.lens('violated').click();
      await explorer.shows('Genuine assertion');
      const test = explorer.steps.filter({ hasText: 'i < 14' }).last();
      assert.match(await test.innerText(), /^\d+\s+i < 14\s+false$/);
    },

    async 'a long hint is cut, and has the rest in its tooltip'() {
      await workbench.hover('… ', /13.*len/s);
      await workbench.page.mouse.move(1, 1);
    },

    async 'each of 14 cells stays where it is, and the one that changed is in view'() {
      await workbench.resize(SMALL_WINDOW);
      const last = Number(await view.getByRole('slider').getAttribute('max'));
      const final = new Map(await places());
      assert.equal(final.size, 14);
      let changes = 0;
      for (let step = 3; step < last; step += 7) {
        await goTo(step);
        for (const [cell, place] of await places()) assert.equal(place, final.get(cell), `${cell} in step ${step}`);
        for (const changed of await explorer.heap.locator('.block.changed, .block:has(.wash)').all()) {
          await explorer.isInView(changed);
          changes++;
        }
      }
      assert.ok(changes >= 4);
      await workbench.screenshot('fourteen');
      await workbench.resize(WINDOW);
    },
  };
}
