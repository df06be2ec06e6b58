// The tests of Run.

import assert from 'node:assert/strict';
import { eventually } from './eventually';
import type { Explorer } from './explorer';
import type { Scenario } from './scenarios';
import type { Workbench } from './workbench';

export function running(workbench: Workbench, explorer: Explorer): Scenario {
  const { page, view } = workbench;
  const { keyboard } = page;
  const { steps, heap } = explorer;
  const button = (name: string) => view.getByRole('button', { name, exact: true });
  const choices = () => view.locator('.controls .chips code').allInnerTexts();
  const hasChosen = (...values: string[]) => eventually(async () => assert.deepEqual(await choices(), values));
  const cells = (count: number) => eventually(async () => assert.equal(await heap.locator('.block').count(), count));
  return {
    async 'a run starts at the first step, and waits at the first `*`'() {
      await workbench.open('member.sepal');
      await page.getByRole('button', { name: 'Run Step by Step' }).click();
      await explorer.shows('Run');
      assert.equal(await explorer.isOn(steps.first()), 4);
      await keyboard.press('ArrowDown');
      assert.equal(await explorer.isOn(steps.filter({ hasText: 'your choice' })), 5);
    },

    async 'each `*` is chosen with a button, a number or a key'() {
      await button('true').click();
      await view.getByRole('textbox', { name: 'Value' }).and(view.locator(':focus')).waitFor();
      await keyboard.type('-12\n');
      await hasChosen('true', '-12');
      await view.getByRole('img', { name: 'data is -12' }).waitFor();
      const first = await heap.locator('.block').getAttribute('transform');
      await explorer.current.click();
      await keyboard.type('t5f7');
      await hasChosen('true', '-12', 'true', '5', 'false', '7');
      await cells(3);
      assert.equal(await heap.locator('.block', { hasText: 'Node#1' }).getAttribute('transform'), first);
      await workbench.screenshot('run');
    },

    async 'it steps back and forwards, and takes a choice back'() {
      await button('Step back').click();
      await button('Step back').click();
      await cells(2);
      await button('Step forward').click();
      await cells(3);
      await button('Choose again').click();
      await hasChosen('true', '-12', 'true', '5', 'false');
    },

    async 'a seed chooses the rest, and the same seed the same again'() {
      const withSeed = async () => {
        await view.getByRole('textbox', { name: 'Seed' }).fill('3');
        await button('Choose the rest').click();
        await view.locator('.controls.finished').waitFor();
        return choices();
      };
      await button('Restart').click();
      await hasChosen('none');
      const drawn = await withSeed();
      await button('Restart').click();
      await hasChosen('none');
      assert.deepEqual(await withSeed(), drawn);
    },

    async "it starts from a counter-example's choices, and fails as that does"() {
      await workbench.click(' != nil');
      await keyboard.type('->next');
      await view.getByRole('tab', { name: 'Genuine' }).click();
      await explorer.shows('Genuine');
      const values = await view.locator('.chips code').allInnerTexts();
      await button('Run it, and choose differently').click();
      await view.locator('.controls.fault', { hasText: 'Line 21' }).waitFor();
      await hasChosen(...values);
    },

    async 'once the fault is mended, the same choices pass'() {
      const values = await choices();
      await workbench.click('x = *');
      await workbench.command('File: Revert File');
      await view.locator('.controls.finished').waitFor();
      await hasChosen(...values);
    },

    async 'a procedure runs from the cursor, on other inputs too, and another entry point can be chosen'() {
      const entry = view.getByRole('combobox', { name: 'Entry point' });
      const state = () => explorer.region('State after the step').textContent();
      await workbench.switchTo('checks.sepal');
      await workbench.click('return new');
      await workbench.command('Sepal: Run Step by Step');
      await view.locator('.controls.finished').waitFor();
      assert.equal(await entry.inputValue(), 'push');
      const first = await state();
      await eventually(async () => {
        await button('Other input').click();
        assert.notEqual(await state(), first);
      });
      await entry.selectOption('main');
      await view.locator('.controls.choice', { hasText: 'Line 12' }).waitFor();
    },
  };
}
