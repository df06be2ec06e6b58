// Runs the scenarios: most in one VS Code window, and meanwhile those about trust in a second.
// Usage: main.mjs REPOSITORY TOOLS OUT [SCENARIO...]

import { execFileSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { PATIENCE_MS } from './eventually';
import { Explorer } from './explorer';
import { Profile } from './profile';
import { type Scenario, scenarios, writePrograms } from './scenarios';
import { strangersRepository, WARY_SETTINGS, writeRepository } from './trust';
import { WINDOW, Workbench } from './workbench';

const [repository, tools, out, ...named] = process.argv.slice(2);
if (!repository || !tools || !out) throw new Error('start this through tests/vscode/run');
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const usual = new Profile(tools, join(out, 'profile'));
const installed = usual.install(join(out, 'sepal.vsix'));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
  args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
});
let [passed, failed] = [0, 0];
const isWanted = (name: string) => named.length === 0 || named.includes(name);

await installed;
const windows = [];
if (named.join() !== 'trust') {
  writePrograms(repository, usual.workspace);
  windows.push(inWindow(usual, out, (workbench) => scenarios(workbench, new Explorer(workbench), usual.workspace)));
}
if (isWanted('trust')) {
  const wary = new Profile(tools, join(out, 'wary-profile'), WARY_SETTINGS);
  writeRepository(repository, wary.workspace);
  windows.push(inWindow(wary, out, (workbench) => ({ trust: strangersRepository(workbench, wary.workspace) })));
}
await Promise.all(windows);

console.log(`${passed} passed, ${failed} failed`);
await browser.close();
process.exit(failed === 0 && passed > 0 ? 0 : 1);

async function inWindow(
  profile: Profile,
  out: string,
  plan: (workbench: Workbench) => Record<string, Scenario>,
): Promise<void> {
  const address = await profile.serve();
  const page = await browser.newPage({ viewport: WINDOW, locale: 'en-US' });
  page.setDefaultTimeout(PATIENCE_MS);
  page.on('console', (message) => appendFileSync(join(out, 'browser.log'), `${message.type()} ${message.text()}\n`));
  await page.goto(address);
  await page
    .getByRole('treeitem')
    .first()
    .waitFor({ timeout: 4 * PATIENCE_MS });

  const workbench = new Workbench(page, profile.workspace, out);
  for (const [name, scenario] of Object.entries(plan(workbench))) if (isWanted(name)) await play(workbench, scenario);
  await page.close();
}

async function play(workbench: Workbench, scenario: Scenario): Promise<void> {
  let broken = false;
  for (const [name, test] of Object.entries(scenario)) {
    try {
      if (broken) throw new Error('not run, as it builds on the test before');
      await test();
      passed++;
      console.log(`ok    ${name}`);
    } catch (error) {
      failed++;
      console.log(`FAIL  ${name}\n`, broken ? String(error) : error);
      if (broken) continue;
      broken = true;
      await workbench.screenshot(`failure-${failed}`);
      await workbench.page.setViewportSize(WINDOW);
      await workbench.page.keyboard.press('Escape');
      await workbench.command('File: Save All Files');
    }
  }
}
