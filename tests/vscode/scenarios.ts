// The list of all scenarios, and the basic ones. The tests of one scenario build on each other, as the steps of one
// sitting do.

import assert from 'node:assert/strict';
import { copyFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from './eventually';
import type { Explorer } from './explorer';
import { marks } from './marks';
import { logicalNames, manyCells, spuriousPaths } from './paths';
import { proofView } from './proof-view';
import { running } from './running';
import { tour } from './tour';
import { WINDOW, type Workbench } from './workbench';

export type Scenario = Record<string, () => Promise<void>>;

const EXPLORER_LINK = 'a[data-href^="command:sepal.showCounterExample"]';
const AWKWARD_NAME = 'café #1 at 100%.sepal';
const MARKUP = '<img src=x> <b>bold</b>';

export function writePrograms(repository: string, workspace: string): void {
  cpSync(join(repository, 'tests/vscode/programs'), workspace, { recursive: true });
  copyFileSync(join(repository, 'tests/programs/paper/14-pool-two-free.sepal'), join(workspace, 'pool.sepal'));
  copyFileSync(join(repository, 'examples/member.sepal'), join(workspace, 'member.sepal'));
  copyFileSync(join(repository, 'tests/programs/bugs/lru-stale-back-pointer.sepal'), join(workspace, 'cache.sepal'));
  for (const name of ['requires-twice.sepal', 'cursor-never-advances.sepal']) {
    copyFileSync(join(repository, 'tests/programs/faults', name), join(workspace, name));
  }
  writeServer(repository, workspace);
  writeFileSync(join(workspace, AWKWARD_NAME), 'x = 1;\nif (*) assert(x == 1);\nelse assert(x < 2);\n');
}

/** A server whose process the tests can find, to pause it and to crash it. */
export function writeServer(repository: string, workspace: string): void {
  const server = join(repository, 'vscode-extension/dist/sepal');
  writeFileSync(join(workspace, 'server'), `#!/bin/sh\necho $$ >"$0.pid"\nexec '${server}' "$@"\n`, { mode: 0o755 });
}

/** Scenarios by name, to be played in one window. */
export type Plan = Record<string, (workbench: Workbench, explorer: Explorer, workspace: string) => Scenario>;

export const OF_THE_PANELS: Plan = {
  example: runningExample,
  ring: longRun,
  proof: proofView,
  spurious: spuriousPaths,
  names: logicalNames,
  cells: manyCells,
  run: running,
};

export const OF_THE_EDITOR: Plan = {
  marks,
  warnings,
  settings,
  server: (workbench, _, workspace) => serverTrouble(workbench, join(workspace, 'server')),
  tour,
};

function runningExample(workbench: Workbench, explorer: Explorer): Scenario {
  const { keyboard } = workbench.page;
  const { steps, view } = explorer;
  const lostStep = steps.filter({ hasText: 'fact lost' });
  return {
    async 'the running example is verified, by the bundled server'() {
      await workbench.open('member.sepal');
      await workbench.verdict('verified');
      await workbench.lens('verified').waitFor();
      await workbench.gutter('verified', [4]);
    },

    async 'hovering over the search loop shows its invariant, with no need to scroll'() {
      // A small window makes a picture that needs no cropping.
      await workbench.page.setViewportSize({ width: 1000, height: 560 });
      const hover = await workbench.hover('while (res', /invariant/i);
      assert.match(await hover.innerText(), /(list|lseg)\(t,\snil,\s\{x\}\)/);
      await workbench.fitsWithoutScrolling(hover);
      await workbench.screenshot('hover');
    },

    async "the hover's link opens the spurious path on the step that lost the fact"() {
      await workbench.page.locator('.monaco-hover:visible').locator(EXPLORER_LINK).first().click();
      await workbench.page.setViewportSize(WINDOW);
      await explorer.shows('Spurious assertion, line 21');
      assert.equal(await explorer.isOn(lostStep), 10);
      assert.deepEqual(await view.locator('.chips code').allInnerTexts(), ['x']);
      assert.match(await explorer.region('Forward state').innerText(), /(node|list)\(r, nil/);
      assert.match(await explorer.region('Backward formula').locator('code').innerText(), /\bx\b/);
      assert.match((await explorer.heap.getAttribute('aria-label')) ?? '', /r points to (cell|segment)/);
      await workbench.screenshot('spurious');
    },

    async 'the keyboard moves through the steps, with no click first'() {
      await keyboard.press('Home');
      assert.equal(await explorer.isOn(steps.first()), 4);
      await keyboard.press('ArrowDown');
      await explorer.isOn(steps.nth(1));
      await keyboard.press('End');
      assert.equal(await explorer.isOn(steps.last()), 21);
      await keyboard.press('ArrowUp');
      await explorer.isOn(steps.nth(-2));
    },

    async 'clicking each step of the spurious path highlights its line'() {
      const lines = await explorer.clickThrough();
      for (const line of [4, 8, 9, 14, 21]) assert.ok(lines.includes(line), `no step on line ${line}`);
    },

    async 'the explorer follows light, high-contrast and dark themes'() {
      await lostStep.click();
      for (const [theme, kind, lightText] of [
        ['Light Modern', 'vscode-light', false],
        ['Dark High Contrast', 'vscode-high-contrast', true],
        ['Dark Modern', 'vscode-dark', true],
      ] as const) {
        await workbench.command('Preferences: Color Theme');
        await workbench.page.getByPlaceholder('Select Color Theme').waitFor();
        await workbench.pick(theme);
        await explorer.followsTheme(kind, lightText);
        await workbench.screenshot(kind);
      }
    },

    async 'Enter goes to the source, and a new line there only moves the path'() {
      await steps.first().click();
      await keyboard.press('Enter');
      await workbench.editor.and(workbench.page.locator('.focused')).waitFor();
      await keyboard.press('Enter');
      await explorer.shows('Spurious assertion, line 22');
      assert.equal(await explorer.isOn(steps.first()), 5);
      assert.equal(await explorer.notice.innerText(), '');
      await keyboard.press('Control+Z');
      await explorer.shows('Spurious assertion, line 21');
    },

    async 'typing a bug makes the file violated'() {
      await workbench.click(' != nil');
      await keyboard.type('->next');
      await workbench.verdict('violated');
      await workbench.gutter('failed', [4, 21]);
      await workbench.gutter('verified', []);
    },

    async "the diagnostic's quick fix opens the genuine path, with concrete values"() {
      await workbench.quickFix('assert(', 'Show the failing run');
      await explorer.shows('Genuine assertion, line 21');
      assert.equal(await explorer.isOn(steps.last()), 21);
      const variables = await view.getByRole('list', { name: 'Variables' }).innerText();
      assert.match(variables, /res = 0/);
      assert.match(variables, /x = -?\d+/);
    },

    async 'clicking each step of the genuine path highlights its line and marks what it changed'() {
      const lines = await explorer.clickThrough();
      await steps.nth(lines.indexOf(9)).click();
      await explorer.heap.locator('.block.changed').waitFor();
      assert.deepEqual(await explorer.heap.locator('.variable.changed').allTextContents(), ['r']);
      await steps.nth(lines.indexOf(14)).click();
      await explorer.heap.locator('.variable.changed', { hasText: 't' }).waitFor();
      assert.equal(await explorer.heap.locator('.block.changed').count(), 0);
    },

    async 'undoing verifies the file again, and outdates the genuine path'() {
      await workbench.click('x = *');
      await keyboard.press('Control+Z');
      await workbench.verdict('verified');
      await workbench.gutter('failed', []);
      await workbench.lens('verified').waitFor();
      await explorer.notice.filter({ hasText: /Outdated.*The file is verified/ }).waitFor();
      await workbench.highlighted([]);
      await workbench.screenshot('outdated');
      await view.getByRole('button', { name: 'Show current paths' }).click();
      await explorer.shows('Spurious assertion');
      await explorer.isOn(lostStep);
    },
  };
}

function longRun(workbench: Workbench, explorer: Explorer): Scenario {
  const { keyboard } = workbench.page;
  const { steps, view } = explorer;
  return {
    async 'the lens opens the failing run, which draws a ring with a freed cell'() {
      await workbench.open('ring.sepal');
      await workbench.lens('violated').click();
      await explorer.shows('Genuine dangling-dereference, line 19');
      assert.equal(await explorer.heap.locator('.block.cell').count(), 3);
      assert.equal(await explorer.heap.locator('.block.freed').count(), 1);
      assert.equal(await explorer.heap.locator('.link').count(), 6);
      await workbench.screenshot('genuine');
    },

    async 'a long path folds its iterations, and the arrow keys unfold them'() {
      const fold = steps.filter({ hasText: /Iterations 1–1[89]/ });
      const folded = await steps.count();
      await fold.click();
      await eventually(async () => assert.ok((await steps.count()) > folded + 40));
      await keyboard.press('ArrowLeft');
      await eventually(async () => assert.equal(await steps.count(), folded));
      await keyboard.press('ArrowRight');
      await fold.and(view.getByRole('treeitem', { expanded: true })).waitFor();
    },

    async 'markup in the source stays text, and the page refuses inline scripts'() {
      await workbench.click('->key;');
      await keyboard.insertText(`/* ${MARKUP} */`);
      await steps.filter({ hasText: MARKUP }).waitFor();
      await workbench.save();
      assert.equal(await view.locator('img, b').count(), 0);
      const ran = await view.locator('body').evaluate((body) => {
        body.append(Object.assign(document.createElement('script'), { text: 'document.body.id = "ran"' }));
        return body.id === 'ran';
      });
      assert.equal(ran, false);
    },

    async 'closing the explorer clears its highlight'() {
      await steps.last().click();
      await explorer.isOn(steps.last());
      await workbench.page.getByRole('tab', { name: 'Counter-examples' }).click({ button: 'middle' });
      await workbench.highlighted([]);
    },
  };
}

function warnings(workbench: Workbench): Scenario {
  const { page } = workbench;
  const count = (warnings: number) =>
    page.locator(`.statusbar-item[aria-label*="${warnings ? `Warnings: ${warnings}` : 'No Problems'}"]`).waitFor();
  return {
    async 'the lens, the gutter and the status bar say that a proof is vacuous'() {
      await workbench.open('requires-twice.sepal');
      await workbench.verdict('verified, but vacuous');
      await workbench.editor.locator('.codelens-decoration', { hasText: 'vacuous' }).waitFor();
      await workbench.gutter('vacuous', [5]);
      await workbench.gutter('verified', []);
      await workbench.hover('list(h, nil, sorted)', 'no state satisfies');
      await workbench.screenshot('vacuous');
    },

    async 'mending the contract shows the fault that it hid'() {
      await workbench.click('requires list(h, nil, len');
      await page.keyboard.press('Control+Shift+K');
      await workbench.verdict('violated');
      await workbench.gutter('vacuous', []);
      await workbench.save();
    },

    async 'a warning names its cause, leads to what no run reaches, and is no unproved check'() {
      await workbench.open('cursor-never-advances.sepal');
      await count(1);
      await workbench.verdict('verified');
      await workbench.gutter('unknown', []);
      const hover = await workbench.hover('while (p', 'no run leaves this loop');
      assert.match(await hover.innerText(), /\(10, 1\):\s+no run reaches this `assert`/);
      await workbench.screenshot('unreachable');
      await page.mouse.move(1, 1);
    },

    async 'its quick fix writes the comment that allows it'() {
      await workbench.quickFix('while (p', 'Allow `unreachable` here');
      await workbench.editor.locator('.view-line', { hasText: '// sepal: allow unreachable' }).waitFor();
      await count(0);
      await workbench.save();
    },
  };
}

function settings(workbench: Workbench, explorer: Explorer): Scenario {
  const { page } = workbench;
  return {
    async 'a wrong server path is reported, and mending it starts the server'() {
      await workbench.open(AWKWARD_NAME);
      await workbench.configure({ 'sepal.serverPath': '[no-such-server](command:sepal.restart)' });
      await workbench.verdict('stopped');
      const toast = page.locator('.notification-toast', { hasText: 'Sepal could not start' });
      assert.match(await toast.innerText(), /\[no-such-server\]/);
      await workbench.gutter('verified', []);
      await workbench.screenshot('stopped');
      await workbench.configure({ 'sepal.verifyOn': 'save' });
      await workbench.verdict('verified');
      await workbench.command('Notifications: Clear All Notifications');
    },

    async 'with verification on save, an edit waits for the save'() {
      await workbench.click('1;');
      await page.keyboard.type('2');
      await workbench.verdict('save to verify');
      await workbench.gutter('outdated', [1]);
      await workbench.save();
      await workbench.verdict('violated');
    },

    async 'the next edit keeps the faults, marked as outdated'() {
      await page.keyboard.type('3');
      await workbench.verdict('save to verify');
      await workbench.gutter('outdated', [1, 2, 3]);
      await workbench.editor.locator('.codelens-decoration', { hasText: 'save to verify' }).waitFor();
      await workbench.hover('assert(', /outdated: .*assert/);
      await workbench.screenshot('outdated-fault');
      await page.mouse.move(1, 1);
    },

    async 'restarting the server verifies the text afresh'() {
      await workbench.command('Sepal: Restart the Server');
      await workbench.verdict('violated');
    },

    async 'a changed setting reaches the running server'() {
      await page.keyboard.type('4');
      await workbench.verdict('save to verify');
      await workbench.configure({});
      await workbench.verdict('violated');
      await workbench.save();
    },

    async "each link in an error's hover finds a file with an awkward name"() {
      const hover = await workbench.hover('assert(', 'assertion');
      await hover.locator(EXPLORER_LINK).first().click();
      await explorer.shows('Genuine assertion, line 2');
      await (await workbench.firstLink(await workbench.hover('assert(x <', 'assertion'))).click();
      await explorer.shows('Genuine assertion, line 3');
      await (await workbench.firstLink(await workbench.hover('assert(x ==', 'assertion'))).click();
      await explorer.shows('Genuine assertion, line 2');
      await explorer.isOn(explorer.steps.last());
    },

    async 'the keyboard reaches the other counter-examples'() {
      await eventually(async () => {
        await page.keyboard.press('Shift+Tab');
        assert.equal(await explorer.view.locator(':focus').getAttribute('role'), 'tab');
      });
      await page.keyboard.press('ArrowRight');
      await explorer.shows('Genuine assertion, line 3');
      assert.equal(await explorer.isOn(explorer.steps.last()), 3);
      await page.keyboard.press('ArrowLeft');
      await explorer.shows('Genuine assertion, line 2');
    },
  };
}

function serverTrouble(workbench: Workbench, server: string): Scenario {
  const { keyboard } = workbench.page;
  const pid = () => Number(readFileSync(`${server}.pid`, 'utf8'));
  return {
    async 'an edit that the server has not answered shows as running, not as verified'() {
      await workbench.open('member.sepal');
      await workbench.configure({ 'sepal.serverPath': server });
      await eventually(() => assert.ok(pid() > 0));
      await workbench.gutter('verified', [4]);
      process.kill(pid(), 'SIGSTOP');
      await workbench.click(' != nil');
      await keyboard.type('->next');
      await workbench.verdict('verifying');
      await workbench.gutter('running', [4]);
      await workbench.gutter('verified', []);
    },

    async 'a server that dies is started again'() {
      process.kill(pid(), 'SIGKILL');
      await workbench.verdict('violated');
      await keyboard.press('Control+Z');
      await workbench.verdict('verified');
    },
  };
}
