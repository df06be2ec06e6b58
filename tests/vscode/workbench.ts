// What a person can do and see in the workbench.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import type { FrameLocator, Locator, Page } from 'playwright-core';
import { eventually } from './eventually';
import { SHORTCUTS } from './profile';

export const WINDOW = { width: 1366, height: 700 };
export const SMALL_WINDOW = { width: 900, height: 640 };
const RETRY_MS = 8000;
const ROW_AND_A_HALF = 30;
/** Screenshots leave it out. */
const TITLE_BAR = 34;

export class Workbench {
  readonly editor: Locator;
  /** The page of the panel that is in view. */
  readonly view: FrameLocator;

  constructor(
    readonly page: Page,
    private readonly workspace: string,
    private readonly out: string,
  ) {
    this.editor = page.locator('.editor-instance .monaco-editor[data-uri]').first();
    this.view = page.frameLocator('iframe.webview.ready:visible').frameLocator('#active-frame');
  }

  async command(title: string): Promise<void> {
    // Something that takes the focus late, such as an editor that is still opening, closes the palette.
    await eventually(async () => {
      await this.page.keyboard.press('F1');
      await this.pick(title, `>${title}`);
    });
  }

  async pick(label: string, typed = label): Promise<void> {
    await this.page.locator('.quick-input-box input').fill(typed, { timeout: RETRY_MS });
    await this.page
      .locator('.quick-input-list .label-name')
      .getByText(label, { exact: true })
      .first()
      .click({ timeout: RETRY_MS });
  }

  async closeAll(): Promise<void> {
    await eventually(async () => {
      await this.page.keyboard.press(SHORTCUTS.closeAll.key);
      await this.page.locator('.tabs-container .tab').first().waitFor({ state: 'hidden', timeout: RETRY_MS });
    });
  }

  /** Opens a file of the workspace as the only editor. */
  async open(name: string): Promise<void> {
    await this.closeAll();
    await this.switchTo(name);
  }

  /** Opens a file in the first column, and leaves the others as they are. */
  async switchTo(name: string): Promise<void> {
    await eventually(async () => {
      await this.page.keyboard.press(SHORTCUTS.goToFile.key);
      await this.pick(name, join(this.workspace, name));
    });
    await this.page.locator('.editor-group-container.active .tab.active', { hasText: name }).waitFor();
    await this.editor.and(this.page.locator('.focused')).waitFor();
  }

  /** Waits until the panel has taken its share of the new size. */
  async resize(size: typeof WINDOW): Promise<void> {
    await this.page.setViewportSize(size);
    await eventually(async () => {
      const width = await this.view.locator('body').evaluate(() => innerWidth);
      assert.ok(Math.abs(width - size.width / 2) < 30);
    });
  }

  /** Replaces the workspace's settings. It takes the editor, as VS Code does not watch the file here. */
  async configure(settings: Record<string, unknown>): Promise<void> {
    const editor = this.page.locator('.monaco-editor.focused[data-uri$="settings.json"]');
    await this.page.keyboard.press(SHORTCUTS.settings.key);
    await editor.waitFor();
    await this.page.keyboard.press('Control+A');
    await this.page.keyboard.insertText(JSON.stringify(settings));
    await this.save();
    await this.page.keyboard.press(SHORTCUTS.close.key);
    await editor.waitFor({ state: 'hidden' });
  }

  /** Waits for the save, as to close the editor before it has ended would ask what to do. */
  async save(): Promise<void> {
    await this.page.keyboard.press('Control+S');
    await this.page.locator('.editor-group-container.active .tab.active.dirty').waitFor({ state: 'hidden' });
  }

  async isSaved(): Promise<void> {
    await this.page.locator('.tab.dirty').first().waitFor({ state: 'hidden' });
  }

  async verdict(word: string): Promise<void> {
    await this.page.locator('.statusbar-item', { hasText: `Sepal: ${word}` }).waitFor();
  }

  lens(text: string): Locator {
    return this.editor.locator('.codelens-decoration a', { hasText: text }).first();
  }

  /** The place on the screen of the first character of `text`, in the first line that holds it. */
  private find(text: string): Promise<{ x: number; y: number }> {
    return eventually(async () => {
      const line = this.editor.locator('.view-line', { hasText: text }).first();
      const place = await line.evaluate((element, wanted) => {
        let offset = element.textContent.replaceAll('\u00a0', ' ').indexOf(wanted);
        const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
        for (let node = walker.nextNode(); node instanceof Text; node = walker.nextNode()) {
          if (offset < node.length) {
            const range = new Range();
            range.setStart(node, offset);
            const { x, y, height } = range.getBoundingClientRect();
            return { x: x + 2, y: y + height / 2 };
          }
          offset -= node.length;
        }
        return undefined;
      }, text);
      assert.ok(place?.y, `"${text}" is not on the screen`);
      return place;
    });
  }

  /** Points at `text` until a hover that says `expected` shows. */
  hover(text: string, expected: string | RegExp): Promise<Locator> {
    return eventually(async () => {
      const { x, y } = await this.find(text);
      await this.page.mouse.move(1, 1);
      await this.page.mouse.move(x, y, { steps: 3 });
      const hover = this.page.locator('.monaco-hover:visible', { hasText: expected });
      await hover.waitFor({ timeout: RETRY_MS });
      return hover;
    });
  }

  async fitsWithoutScrolling(hover: Locator): Promise<void> {
    await eventually(async () => {
      const content = hover.locator('.monaco-hover-content');
      assert.ok((await content.evaluate(({ scrollHeight, clientHeight }) => scrollHeight - clientHeight)) <= 1);
    });
  }

  /** The link of the diagnostic in a hover, once it is seen to stand in the first row. */
  async firstLink(hover: Locator): Promise<Locator> {
    const link = hover.locator('a.code-link').first();
    await eventually(async () => {
      const [outer, inner] = [await hover.boundingBox(), await link.boundingBox()];
      assert.ok(
        outer && inner && inner.y + inner.height - outer.y < ROW_AND_A_HALF,
        'the link is not in the first row',
      );
    });
    return link;
  }

  /** Puts the cursor before `text`. */
  async click(text: string): Promise<void> {
    const { x, y } = await this.find(text);
    await this.page.mouse.click(x, y);
  }

  async quickFix(text: string, title: string): Promise<void> {
    await this.click(text);
    await this.page.keyboard.press('Control+.');
    await this.page.locator('.action-widget .monaco-list-row.focused', { hasText: title }).waitFor();
    await this.page.keyboard.press('Enter');
  }

  /** Opens the code actions at `text`, and returns their titles. */
  async actions(text: string): Promise<string[]> {
    await this.click(text);
    await this.page.keyboard.press('Control+.');
    const titles = this.page.locator('.action-widget .monaco-list-row.action .title');
    await titles.first().waitFor();
    return titles.allInnerTexts();
  }

  /** How many ticks stand in the text. */
  inlineTicks(): Promise<number> {
    return this.editor
      .locator('.view-line span')
      .evaluateAll((spans) => spans.filter((span) => getComputedStyle(span, '::before').content.includes('✓')).length);
  }

  /** Waits until exactly these lines have the gutter mark of this name. */
  gutter(mark: string, lines: number[]): Promise<void> {
    return this.decorated('.glyph-margin-widgets > div', `${mark}.svg`, lines);
  }

  /** Waits until exactly these lines are highlighted as the explorer's step. */
  highlighted(lines: number[]): Promise<void> {
    return this.decorated('.view-overlays [class*="TextEditorDecorationType"]', '', lines);
  }

  private decorated(selector: string, image: string, expected: number[]): Promise<void> {
    return eventually(async () => {
      const lines = await this.editor.evaluate(
        (editor, wanted) => {
          const top = (element: Element) => Math.round(element.getBoundingClientRect().top);
          const tops = [...editor.querySelectorAll(wanted.selector)]
            .filter((element) => getComputedStyle(element).backgroundImage.includes(wanted.image))
            .map(top);
          return [...editor.querySelectorAll('.margin-view-overlays .line-numbers')]
            .filter((number) => tops.includes(top(number)))
            .map((number) => Number(number.textContent));
        },
        { selector, image },
      );
      assert.deepEqual(
        lines.sort((a, b) => a - b),
        expected,
      );
    });
  }

  async screenshot(name: string): Promise<void> {
    const { width, height } = this.page.viewportSize() ?? WINDOW;
    const clip = { x: 0, y: TITLE_BAR, width, height: height - TITLE_BAR };
    await this.page.screenshot({ path: join(this.out, `${name}.png`), clip, animations: 'disabled' });
  }
}
