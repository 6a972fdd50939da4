// Decides which sources a graded build must compile. The others' objects come from the course's own build.
import { type SourceTree, textOf } from '../../course/tree.js';
import { affectedBy } from '../includes.js';
import type { Admitted } from './admit.js';
import { stemOf } from './affected-programs.js';
import { type Additions, additionsTo, withoutComments } from './header-additions.js';

/** `sizeProof` names the course's objects that stay the same when struct proc grows. */
export function staleSources(course: SourceTree, admitted: Admitted, sizeProof: string[]): Set<string> {
  const { tree, changed } = admitted;
  const grown = new Map<string, Additions>();
  for (const path of changed.filter((name) => name.endsWith('.h') && course.has(name) && tree.has(name))) {
    const additions = additionsTo(textOf(course.get(path)), textOf(tree.get(path)));
    if (additions) grown.set(path, additions);
  }
  const stale = affectedBy(tree, [...changed.filter((path) => !grown.has(path)), ...usersOfChangedFlags(admitted)]);
  const code = [...course]
    .filter(([path]) => grown.size > 0 && /\.(c|h|S|inc)$/.test(path))
    .map(([path, file]) => ({ path, text: withoutComments(textOf(file)) }));

  for (const [header, additions] of grown) {
    const use = useOf(additions);
    const users = affectedBy(
      tree,
      code.filter(({ text }) => use.test(text)).map(({ path }) => path),
    );
    const isTouched = (path: string): boolean =>
      users.has(path) ||
      // An assembler cannot read a declaration, and the build must say so.
      (path.endsWith('.S') && additions.declared.length > 0) ||
      (additions.movedMembers !== undefined && !sizeProof.includes(`${stemOf(path)}.o`));
    for (const path of affectedBy(tree, [header])) if (isTouched(path)) stale.add(path);
  }
  return stale;
}

/** The -D flags that the submission added, and those of the course that it took away. */
export function changedDefines({ layout, original }: Admitted): { added: string[]; removed: string[] } {
  return {
    added: layout.defines.filter((define) => !original.defines.includes(define)),
    removed: original.defines.filter((define) => !layout.defines.includes(define)),
  };
}

function usersOfChangedFlags(admitted: Admitted): string[] {
  const macros = Object.values(changedDefines(admitted)).flatMap((defines) => defines.map((it) => it.split('=')[0]));
  const use = useOf({ macros, declared: [] });
  return macros.length > 0 ? [...admitted.tree].filter(([, file]) => use.test(textOf(file))).map(([path]) => path) : [];
}

/** Matches code whose meaning the additions could change. */
function useOf({ macros, declared, movedMembers = [] }: Additions): RegExp {
  const names = [...macros, ...declared].map((name) => `\\b${name}\\b`);
  const members = movedMembers.length > 0 ? [`(?:->|\\.)\\s*(?:${movedMembers.join('|')})\\b`, 'offsetof'] : [];
  return new RegExp(['(?!)', ...names, ...members].join('|'));
}
