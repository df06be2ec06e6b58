// The test of the walkthrough.

import assert from 'node:assert/strict';
import type { Explorer } from './explorer';
import type { Scenario } from './scenarios';
import type { Workbench } from './workbench';

export function tour(workbench: Workbench, explorer: Explorer): Scenario {
  const { page, view } = workbench;
  const lessons: [string, string, () => Promise<void>][] = [
    ['Watch a proof happen', 'Open the Search Example', () => workbench.verdict('verified')],
    ['See an invariant', 'Show the Proof View', () => view.getByRole('region', { name: 'Case 1 of' }).waitFor()],
    ['See how it learned', 'Show the False Alarm', () => explorer.shows('Spurious')],
    ['Step through a bug', 'Show a Failing Run', () => explorer.shows('Genuine')],
    ['Run it yourself', 'Run the Example', () => explorer.shows('Run')],
    ['Write your own', 'Open an Example with Contracts', () => workbench.lens('verified').waitFor()],
  ];
  return {
    async 'each step of the walkthrough sets its scene, ticks, and stays in view beside it'() {
      await workbench.closeAll();
      await workbench.command('Welcome: Open Walkthrough...');
      await page.getByPlaceholder('Select a walkthrough').waitFor();
      await workbench.pick('Get Started with Sepal');
      for (const [index, [title, button, scene]] of lessons.entries()) {
        const step = page.locator('.getting-started-step', { hasText: title });
        await step.locator('.step-title').click();
        assert.equal(await step.locator('.codicon.complete').count(), 0, `"${title}" is ticked too soon`);
        await step.getByRole('button', { name: button }).click();
        await scene();
        await step.locator('.codicon.complete').waitFor();
        await step.locator('.step-description-container p').last().waitFor();
        await workbench.screenshot(`walkthrough-${index + 1}`);
      }
    },
  };
}
