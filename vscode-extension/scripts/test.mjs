// Runs the unit tests. They are bundled first, as Node 20 cannot run TypeScript.

import { spawnSync } from 'node:child_process';
import process from 'node:process';
import { build } from 'esbuild';

const { metafile } = await build({
  entryPoints: ['test/*.test.ts'],
  outdir: 'out/unit',
  bundle: true,
  platform: 'node',
  packages: 'external',
  sourcemap: 'inline',
  metafile: true,
});
const args = ['--enable-source-maps', '--test', '--test-reporter=spec', ...Object.keys(metafile.outputs)];
process.exitCode = spawnSync(process.execPath, args, { stdio: 'inherit' }).status ?? 1;
