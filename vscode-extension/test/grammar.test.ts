import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { test } from 'node:test';
import { createOnigScanner, createOnigString, loadWASM } from 'vscode-oniguruma';
import { parseRawGrammar, Registry } from 'vscode-textmate';

const GRAMMAR = 'syntaxes/sepal.tmLanguage.json';

const registry = new Registry({
  onigLib: readFile(require.resolve('vscode-oniguruma/release/onig.wasm'))
    .then((wasm) => loadWASM(wasm))
    .then(() => ({ createOnigScanner, createOnigString })),
  loadGrammar: async () => parseRawGrammar(await readFile(GRAMMAR, 'utf8'), GRAMMAR),
});

/** A line, a token that stands once in it, and the token's scope. */
const CASES = [
  ['while (*) {', 'while', 'keyword.control'],
  ['r = new Node(r, *);', '*', 'constant.language.choice'],
  ['r = new Node(r, *);', 'Node', 'entity.name.type'],
  ['assert(list(a, b) * list(b, nil));', '*', 'keyword.operator'],
  ["requires lseg(head, nil, len == n')", "n'", 'variable.parameter.logical'],
  ["requires lseg(head, nil, len == n')", 'len', 'support.function.predicate'],
  ['assert(list(a, nil, via(p)));', 'via', 'support.function.predicate'],
  ['len = 0;', 'len', 'variable.other'],
  ['Entry find(int key) {', 'Entry', 'entity.name.type'],
  ['Entry find(int key) {', 'find', 'entity.name.function'],
  ['requires p != q ensures emp', 'q', 'variable.other'],
  ['x = p->count;', 'count', 'variable.other.property'],
  ['größeif = 1;', 'größeif', 'variable.other'],
  ['x = 1; // if', '// if', 'comment.line.double-slash'],
] as const;

for (const [line, text, scope] of CASES) {
  test(`in \`${line}\`, \`${text}\` is ${scope}`, async () => {
    const tokens = (await registry.loadGrammar('source.sepal'))?.tokenizeLine(line, null).tokens;
    const token = tokens?.find(({ startIndex, endIndex }) => line.slice(startIndex, endIndex).trim() === text);
    assert.equal(token?.scopes.at(-1), `${scope}.sepal`);
  });
}
