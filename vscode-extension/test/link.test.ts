import assert from 'node:assert/strict';
import { test } from 'node:test';
import { EXPLORER_PATH, showArgument } from '../src/link';

test("a diagnostic's URL gives a document and a path, and any other URL nothing", () => {
  const query = '[{"uri":"file:///a\\u002520b.sepal","id":"main/genuine/0","more":1}]';
  assert.deepEqual(showArgument({ path: EXPLORER_PATH, query }), { uri: 'file:///a%20b.sepal', id: 'main/genuine/0' });
  assert.equal(showArgument({ path: '/other', query }), undefined);
  for (const bad of ['', '[]', 'null', '[null]', '[{"uri":1,"id":"a"}]']) {
    assert.equal(showArgument({ path: EXPLORER_PATH, query: bad }), undefined);
  }
});
