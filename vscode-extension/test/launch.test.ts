import assert from 'node:assert/strict';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { test } from 'node:test';
import { serverCommand, withoutLinks } from '../src/launch';

test('only a trusted workspace is where a relative server path starts', () => {
  assert.equal(serverCommand('bin/sepal', resolve('/repository')), resolve('/repository/bin/sepal'));
  assert.equal(serverCommand('bin/sepal', undefined), 'bin/sepal');
});

test('a bare name and a path from the home folder do not depend on the workspace', () => {
  assert.equal(serverCommand('sepal', '/repository'), 'sepal');
  assert.equal(serverCommand('~/sepal', '/repository'), resolve(homedir(), 'sepal'));
});

test('a quoted path makes no link', () => {
  assert.equal(withoutLinks('[a](command:b)/[c](https://d)'), '[a] (command:b)/[c] (https://d)');
});
