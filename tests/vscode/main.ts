// Runs the scenarios: those of the panels in one VS Code window, and meanwhile the others in two more, in turn.
// Usage: main.mjs REPOSITORY TOOLS OUT [SCENARIO...]

import { execFileSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { PATIENCE_MS } from './eventually';
import { Explorer } from './explorer';
import { Profile } from './profile';
import { OF_THE_EDITOR, OF_THE_PANELS, type Plan, type Scenario, writePrograms } from './scenarios';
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

const second = new Profile(tools, join(out, 'second-profile'));
const wary = new Profile(tools, join(out, 'wary-profile'), WARY_SETTINGS);
for (const { workspace } of [usual, second]) writePrograms(repository, workspace);
writeRepository(repository, wary.workspace);
await installed;
await Promise.all([
  inWindow(usual, out, OF_THE_PANELS),
  inWindow(second, out, OF_THE_EDITOR).then(() =>
    inWindow(wary, out, { trust: (workbench, _, workspace) => strangersRepository(workbench, workspace) }),
  ),
]);

console.log(`${passed} passed, ${failed} failed`);
await browser.close();
process.exit(failed === 0 && passed > 0 ? 0 : 1);

async function inWindow(profile: Profile, out: string, plan: Plan): Promise<void> {
  const wanted = Object.entries(plan).filter(([name]) => isWanted(name));
  if (wanted.length === 0) return;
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
  for (const [, scenario] of wanted)
    await play(workbench, scenario(workbench, new Explorer(workbench), profile.workspace));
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
      await workbench.isSaved();
    }
  }
}
