// Builds a .vsix for one platform, with the server in it.
//
//   npm run package -- [--server EXECUTABLE] [--target PLATFORM] [--out FILE]
//
// By default it builds the server, statically linked, and packages it for this machine.

import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import process from 'node:process';
import { parseArgs } from 'node:util';

function thisPlatform() {
  const musl = process.platform === 'linux' && !process.report.getReport().header.glibcVersionRuntime;
  return `${musl ? 'alpine' : process.platform}-${process.arch === 'arm' ? 'armhf' : process.arch}`;
}

function installPackages() {
  const modified = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (modified('node_modules/.package-lock.json') >= modified('package-lock.json')) return;
  execFileSync(process.execPath, [process.env.npm_execpath, 'ci', '--include=dev'], { stdio: 'inherit' });
}

/** Returns the executable's path, which only cargo knows: the target folder can be configured. */
function buildServer() {
  const flags = process.platform === 'linux' ? ['-Crelocation-model=static'] : [];
  const output = execFileSync('cargo', ['build-packaged', ...flags], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
    maxBuffer: Infinity,
  });
  const messages = output
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  return messages.find((message) => message.executable && message.target.name === 'sepal').executable;
}

/** npm runs a script in the package's folder, but a path on the command line is meant from where it was typed. */
function typedPath(path) {
  return resolve(process.env.INIT_CWD ?? '.', path);
}

async function main() {
  const text = { type: 'string' };
  const { values } = parseArgs({ options: { server: text, target: text, out: text } });
  const target = values.target ?? thisPlatform();
  if (target !== thisPlatform() && !values.server) throw new Error(`give --server an executable built for ${target}`);
  const server = values.server ? typedPath(values.server) : buildServer();

  installPackages();
  await import('./build.mjs');
  const bundled = target.startsWith('win32') ? 'dist/sepal.exe' : 'dist/sepal';
  copyFileSync(server, bundled);
  chmodSync(bundled, 0o755);

  const { createVSIX } = await import('@vscode/vsce');
  const packagePath = values.out ? typedPath(values.out) : resolve(`sepal-${target}.vsix`);
  await createVSIX({ packagePath, target, dependencies: false, allowMissingRepository: true });
}

await main().catch((error) => {
  process.stderr.write(`error: ${error.message}\n`);
  process.exitCode = 1;
});
