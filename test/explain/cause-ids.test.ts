// Keeps the list of ids, its page and the cases that give each id in step.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CAUSE_IDS } from '../../src/explain/cause-ids.js';
import { packagePath } from '../../src/support/package.js';

const read = (...path) => readFileSync(packagePath(...path), 'utf8');
const textsIn = (folder, ending) =>
  readdirSync(packagePath(folder), { recursive: true })
    .filter((path) => path.endsWith(ending))
    .map((path) => read(folder, path));

test('docs/causes.md has one entry for each id, and no other', () => {
  const entries = [
    ...read('docs', 'causes.md')
      .split('\n## The ids')[1]
      .matchAll(/^\| `([\w-]+)` \| \S.* \|$/gm),
  ];
  expect(entries.map(([, id]) => id).sort()).toEqual(CAUSE_IDS.toSorted());
});

test('each id is the expected result of a labelled case, or of a test', () => {
  const labelled = textsIn('fixtures/mutants', '.json').flatMap((text) =>
    (JSON.parse(text).cases ?? []).flatMap(({ causes = [] }) => causes.map(({ id }) => id)),
  );
  const tests = textsIn('test', '.test.ts').join('\n');
  expect(CAUSE_IDS.filter((id) => !labelled.includes(id) && !tests.includes(`'${id}'`))).toEqual([]);
});
