// `npm run schemas` writes the published files afresh.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { settingsJsonSchema } from '../../src/course/files/config-file.js';
import { courseJsonSchema } from '../../src/course/files/course-file.js';
import { packagePath } from '../../src/support/package.js';

test.each([
  ['course', "A course's description for hw4", courseJsonSchema(), 'courses.md', '## The description'],
  ['settings', 'hw4.config.json', settingsJsonSchema(), 'settings.md', '## hw4.config.json'],
])(
  'the JSON Schema of the %s is what hw4 accepts, with the meanings from the docs',
  async (name, title, schema, page, heading) => {
    const section = readFileSync(packagePath('docs', page), 'utf8').split(`\n${heading}\n`)[1].split('\n## ')[0];
    const rows = section.match(/^\| `.*/gm).map((row) => row.split(' | '));
    for (const [key, property] of Object.entries(schema.properties)) {
      const meaning = rows.find(([names]) => names.includes(`\`${key}\``))?.at(-1);
      expect(meaning, `${page} describes ${key}`).toBeDefined();
      schema.properties[key] = {
        description: meaning.replace(/ \|$/, '').replace(/\[(.*?)\]\(.*?\)/g, '$1'),
        ...property,
      };
    }
    await expect(`${JSON.stringify({ title, ...schema }, undefined, 2)}\n`).toMatchFileSnapshot(
      packagePath('schemas', `${name}.schema.json`),
    );
  },
);
