// What a Makefile wants on the disk and the tree lacks, as when a test was never committed or README became README.md.
import { type Layout, programNames, programPath } from '../../build/layout/layout.js';
import type { CourseDescription } from '../../course/descriptions.js';
import type { SourceTree } from '../../course/tree.js';
import type { Note } from '../../support/note.js';

/** None unless the course forgives a student's own programs. One that does not compile still stops the build. */
export function absentFiles(
  { brokenPrograms, bootPrograms }: CourseDescription,
  tree: SourceTree,
  layout: Layout,
): string[] {
  if (brokenPrograms !== 'note') return [];
  const hasSource = (name: string): boolean => {
    const source = programPath(layout, 'source', name);
    const hasRule = (['product', 'object'] as const).some((part) =>
      layout.ruleTargets.has(programPath(layout, part, name)),
    );
    return bootPrograms.includes(name) || hasRule || tree.has(source) || tree.has(source.replace(/c$/, 'S'));
  };
  const programs = programNames(layout).filter((name) => /^[\w+-]+$/.test(name) && !hasSource(name));
  return [
    ...programs.map((name) => programPath(layout, 'entry', name)),
    ...layout.diskFiles.filter((path) => !tree.has(path)),
  ];
}
export function absenceNotes(absent: string[]): Note[] {
  const summary = `The Makefile asks for ${absent.join(', ')}, for which there is no source. This build did without, but a plain \`make\` will stop.`;
  return absent.length > 0 ? [{ id: 'broken-programs', summary }] : [];
}
