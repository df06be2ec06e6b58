// Bundles the extension and its views into dist/, with the examples, the pictures and the licences of the bundled packages.

import { cp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'esbuild';

await rm('dist', { recursive: true, force: true });

const common = { bundle: true, minify: true, metafile: true, target: 'es2022', logLevel: 'warning' };
const bundles = await Promise.all([
  build({ ...common, entryPoints: ['src/host/extension.ts'], outdir: 'dist', platform: 'node', external: ['vscode'] }),
  build({ ...common, entryPoints: ['src/views/explorer/main.tsx', 'src/views/proof/main.tsx'], outdir: 'dist' }),
]);

await cp('../examples', 'dist/examples', { recursive: true });
await cp('../docs/images', 'dist/images', { recursive: true });
await cp('../LICENSE', 'LICENSE');

const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs));
const packages = new Set(inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []));
let notices = '';
for (const folder of [...packages].sort()) {
  for (const file of (await readdir(folder)).filter((name) => /^licen[cs]e/i.test(name))) {
    notices += `${folder.replace(/.*node_modules\//, '')}\n\n${await readFile(join(folder, file), 'utf8')}\n\n`;
  }
}
await writeFile('dist/third-party-licences.txt', notices);
