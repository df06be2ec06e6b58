// Runs the scenarios in one VS Code window. Usage: main.mjs REPOSITORY TOOLS OUT

import { execFileSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { PATIENCE_MS } from './eventually';
import { Explorer } from './explorer';
import { Profile } from './profile';
import { scenarios, writePrograms } from './scenarios';
import { WINDOW, Workbench } from './workbench';

const [repository, tools, out] = process.argv.slice(2);
if (!repository || !tools || !out) throw new Error('start this through tests/vscode/run');
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const profile = new Profile(tools, join(out, 'profile'));
writePrograms(repository, profile.workspace);
const address = await profile.serve(join(out, 'sepal.vsix'));

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
  args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
});
const page = await browser.newPage({ viewport: WINDOW, locale: 'en-US' });
page.setDefaultTimeout(PATIENCE_MS);
page.on('console', (message) => appendFileSync(join(out, 'browser.log'), `${message.type()} ${message.text()}\n`));
await page.goto(address);
await page
  .getByRole('treeitem')
  .first()
  .waitFor({ timeout: 4 * PATIENCE_MS });

const workbench = new Workbench(page, out);
let [passed, failed] = [0, 0];
for (const scenario of scenarios(workbench, new Explorer(workbench), profile.workspace)) {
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
      await page.setViewportSize(WINDOW);
      await page.keyboard.press('Escape');
      await workbench.command('File: Save All Files');
    }
  }
}

console.log(`${passed} passed, ${failed} failed`);
await browser.close();
process.exit(failed === 0 ? 0 : 1);
