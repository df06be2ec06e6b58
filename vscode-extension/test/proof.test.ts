import assert from 'node:assert/strict';
import { test } from 'node:test';
import { lastGood } from '../src/proof';
import type { Case, ProofView } from '../src/protocol';
import { factored } from '../src/views/proof/shared';
import { picture } from './builders';

function facts(...formulas: string[]): Case {
  return {
    formula: '',
    picture: picture({}),
    parts: formulas.map((formula) => ({ formula, sentence: '', blocks: [] })),
  };
}

function view(version: number, ...cases: Case[]): ProofView {
  const rest = { subject: null, remarks: [], contexts: [], context: null, formula: [], moreCases: 0, tracked: [] };
  return { version, outdated: false, cases, ...rest };
}

test('a state outlasts an edit that cannot be verified, as outdated', () => {
  const good = view(1, facts('x == 1'));
  assert.deepEqual(lastGood(good, view(2), 'invalid'), { ...good, outdated: true });
});

test('it gives way to a verified text, or to another place in the same text', () => {
  const good = view(1, facts('x == 1'));
  assert.deepEqual(lastGood(good, view(2), 'verified'), view(2));
  assert.deepEqual(lastGood(good, view(1), 'invalid'), view(1));
});

test('a fact of every case is said once, unless it has a logical variable or a case is not shown', () => {
  const cases = [facts('n >= 0', "d' > 0", 'x == 1'), facts("d' > 0", 'n >= 0')];
  assert.deepEqual(factored(cases, 0), {
    shared: facts('n >= 0').parts,
    cases: [facts("d' > 0", 'x == 1'), facts("d' > 0")],
  });
  assert.deepEqual(factored(cases, 1), { shared: [], cases });
});
