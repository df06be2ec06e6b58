// What a person can do and see in the counter-example explorer.

import assert from 'node:assert/strict';
import type { FrameLocator, Locator } from 'playwright-core';
import { eventually } from './eventually';
import type { Workbench } from './workbench';

export class Explorer {
  readonly view: FrameLocator;
  readonly steps: Locator;
  readonly current: Locator;
  readonly heap: Locator;
  readonly notice: Locator;

  constructor(private readonly workbench: Workbench) {
    this.view = workbench.view;
    this.steps = this.view.getByRole('treeitem');
    this.current = this.view.getByRole('treeitem', { selected: true });
    this.heap = this.view.getByRole('img').last();
    this.notice = this.view.getByRole('status');
  }

  async shows(tab: string): Promise<void> {
    await this.view.getByRole('tab', { name: tab, selected: true }).waitFor();
  }

  region(name: string): Locator {
    return this.view.getByRole('region', { name, exact: true });
  }

  /** Waits until `row` is the selected step and the editor highlights its line, which it returns. */
  async isOn(row: Locator): Promise<number> {
    await row.and(this.current).waitFor();
    const line = Number(await row.locator('.line').innerText());
    await this.workbench.highlighted([line]);
    return line;
  }

  /** Waits until no part of `element` is scrolled out of sight or cut off. */
  isInView(element: Locator): Promise<void> {
    return eventually(async () => {
      const share = await element.evaluate(
        (target) =>
          new Promise<number>((resolve) => {
            const observer = new IntersectionObserver(([entry]) => {
              observer.disconnect();
              resolve(entry?.intersectionRatio ?? 0);
            });
            observer.observe(target);
          }),
      );
      assert.ok(share > 0.98, `only ${share} of it is in view`);
    });
  }

  /** Clicks each step in turn, and returns their lines. */
  async clickThrough(): Promise<number[]> {
    const lines = [];
    for (const [index, row] of (await this.steps.all()).entries()) {
      await row.click();
      lines.push(await this.isOn(row));
      await this.view.getByText(`Step ${index + 1} of`).waitFor();
    }
    return lines;
  }

  /** Waits until the text has the theme's colour, dark on light or light on dark, in the page and in the picture. */
  async followsTheme(kind: string, lightText: boolean): Promise<void> {
    await this.view.locator(`body[data-vscode-theme-kind="${kind}"]`).waitFor();
    await eventually(async () => {
      const colours = [
        await this.view.getByRole('heading', { level: 1 }).evaluate((element) => getComputedStyle(element).color),
        await this.heap
          .locator('text.title')
          .first()
          .evaluate((element) => getComputedStyle(element).fill),
      ];
      for (const colour of colours) assert.equal(Number(/\d+/.exec(colour)) > 128, lightText, colour);
    });
  }
}
