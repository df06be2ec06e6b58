// A cloned repository, in a profile whose `sepal.serverPath` is relative.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Scenario, writeServer } from './scenarios';
import type { Workbench } from './workbench';

export const WARY_SETTINGS = {
  'security.workspace.trust.enabled': true,
  'security.workspace.trust.startupPrompt': 'never',
  'sepal.serverPath': './server',
  'git.enabled': true,
  'git.openRepositoryInParentFolders': 'never',
  'diffEditor.useInlineViewWhenSpaceIsLimited': false,
};

/** The committed program has a fault, which the working copy has mended. */
export function writeRepository(repository: string, workspace: string): void {
  const git = (...words: string[]) => execFileSync('git', words, { cwd: workspace, stdio: 'pipe' });
  writeServer(repository, workspace);
  writeFileSync(join(workspace, 'mended.sepal'), 'x = 1;\nassert(x == 2);\n');
  git('init');
  git('add', '.');
  git('-c', 'user.name=test', '-c', 'user.email=test@invalid', 'commit', '--no-gpg-sign', '--message=Add a fault');
  writeFileSync(join(workspace, 'mended.sepal'), 'x = 1;\nassert(x == 1);\n');
}

export function strangersRepository(workbench: Workbench, workspace: string): Scenario {
  const { page } = workbench;
  const hasRun = () => existsSync(join(workspace, 'server.pid'));
  return {
    async "in Restricted Mode a relative server path does not run the repository's file"() {
      await workbench.open('mended.sepal');
      await page.locator('.statusbar-item', { hasText: 'Restricted Mode' }).waitFor();
      await workbench.verdict('stopped');
      assert.equal(hasRun(), false);
      await workbench.screenshot('restricted');
    },

    async 'once the workspace is trusted, it does'() {
      await workbench.command('Notifications: Clear All Notifications');
      await workbench.command('Workspaces: Manage Workspace Trust');
      await page
        .getByRole('button', { name: /^Trust\b/ })
        .first()
        .click();
      await page.getByText('You trust this folder').waitFor();
      await workbench.open('mended.sepal');
      await workbench.verdict('verified');
      assert.ok(hasRun());
    },

    async 'the committed side of a diff is left alone'() {
      const committed = page.locator('.monaco-diff-editor .editor.original');
      await page.locator('.dirty-diff-glyph').first().waitFor();
      await workbench.command('Git: Open Changes');
      await committed.locator('.view-line', { hasText: '2' }).click();
      await page.locator('.statusbar-item', { hasText: 'Sepal:' }).waitFor({ state: 'hidden' });
      // The server answers in order, so by the verdict on this edit it would have spoken of the other side.
      await page.locator('.monaco-diff-editor .editor.modified .view-line').last().click();
      await page.keyboard.type('assert(false);');
      await workbench.verdict('violated');
      await page.keyboard.press('Control+S');
      await page.locator('.statusbar-item[aria-label*="Errors: 1"]').waitFor();
      assert.equal(await committed.locator('.squiggly-error').count(), 0);
      await workbench.screenshot('diff');
    },
  };
}
