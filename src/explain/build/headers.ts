// Headers that are missing, left out, out of order or included twice. xv6's include nothing and have no guards.
import { textOf } from '../../course/tree.js';
import type { BareCause } from '../cause.js';
import { at, type Introduction, nearest } from '../sources.js';
import { type BuildError, placeOf, undeclaredName } from './rule.js';

const LONGEST_DECLARATION = 400;

export function noSuchHeader(error: BuildError): BareCause | undefined {
  const { tree, file = '', line = 0 } = error;
  const header = /^(\S+): No such file/.exec(error.message)?.[1];
  if (!header) return undefined;
  const cause = (summary: string, evidence?: string): BareCause => ({
    id: 'no-header',
    summary,
    evidence,
    ...placeOf(error),
  });
  const near = nearest(header, tree.keys());
  if (near?.toLowerCase() === header.toLowerCase()) {
    return cause(
      `The file is named ${near}, not ${header}.`,
      'macOS and Windows ignore the case of a name, but Linux does not.',
    );
  }
  const isBracketed = textOf(tree.get(file)).split('\n')[line - 1]?.includes(`<${header}>`);
  const bare = header.slice(header.lastIndexOf('/') + 1);
  if (tree.has(bare) && /^(kernel|user)\//.test(header)) {
    return cause(
      `There is no ${header}: here ${bare} lies beside the other sources.`,
      'The RISC-V xv6 has such folders.',
    );
  }
  if (/^(riscv|sleeplock|virtio)\.h$/.test(header))
    return cause(`There is no ${header}: it is from another version of xv6.`);
  if (isBracketed && tree.has(header))
    return cause(`Angle brackets do not find the course's own ${header}: only quotes do.`);
  if (isBracketed || /^(std\w+|string|time|math|unistd)\.h$/.test(header)) {
    return cause(`There is no C library here, and so no ${header}.`);
  }
  return cause(
    `There is no ${header}.`,
    near ? `There is ${near}.` : 'A hand-in holds a new file only if it was added to git.',
  );
}

/** The name is in a header that the source includes too late, or not at all. */
export function headerNotSeen(error: BuildError): BareCause | undefined {
  const { sources, course } = error;
  const name = undeclaredName(error) ?? incompleteType(error);
  const user = error.includedAt ?? { file: error.file ?? '', line: error.line ?? 0 };
  const { calls, kernelHeader } = course.conventions;
  const otherSide = sources.isUserCode(user.file) ? kernelHeader : calls.declaration.file;
  const isReachable = ({ file, kind }: Introduction): boolean =>
    file.endsWith('.h') && file !== error.file && file !== otherSide && (kind === 'type' || !incompleteType(error));
  const home = name ? sources.introductions(name).find(isReachable) : undefined;
  if (!home || !user.file.endsWith('.c')) return undefined;
  const includedOn = sources.includes(user.file).get(home.file);
  if (includedOn !== undefined && includedOn < user.line) return undefined;
  const needer = error.includedAt ? error.file : 'This line';
  const fault = includedOn ? `includes only later, on line ${includedOn}` : 'does not include';
  return {
    id: 'header-not-included',
    summary: `${needer} needs ${name} from ${home.file}, which ${user.file} ${fault}.`,
    ...user,
  };
}

export function includedTwice({ message, file, includedAt, sources }: BuildError): BareCause | undefined {
  const [, keyword, name] = /^re(?:definition|declaration) of '(\w+ )?(\w+)'/.exec(message) ?? [];
  if (!name || !file || !includedAt) return undefined;
  if (sources.introductions(name).filter(({ kind }) => kind === (keyword ? 'type' : 'definition')).length > 1)
    return undefined;
  const inHeader = sources.files.find((path) => path.endsWith('.h') && sources.includes(path).has(file));
  return {
    id: 'included-twice',
    summary: `${includedAt.file} includes ${file} twice${inHeader ? `, once through ${inHeader}` : ''}, and it has no guard against that.`,
    ...(inHeader ? { file: inHeader, line: sources.includes(inHeader).get(file) } : includedAt),
  };
}

export function conflictingTypes(error: BuildError): BareCause | undefined {
  const { sources, file = '', line } = error;
  const name = /^conflicting types for '(\w+)'/.exec(error.message)?.[1];
  const seen = [file, ...sources.includes(error.includedAt?.file ?? file).keys()];
  const others = name ? sources.introductions(name).filter((it) => seen.includes(it.file)) : [];
  const [other] = others.filter((it) => it.file !== file || it.line !== line);
  if (!other) return undefined;
  const declaration = sources.code(other.file).split('\n')[other.line - 1].slice(0, LONGEST_DECLARATION);
  const tag = /\(.*?\bstruct\s+(\w+)/.exec(declaration)?.[1];
  const firstMention = tag && sources.linesWith(other.file, new RegExp(String.raw`\bstruct\s+${tag}\b`))[0];
  const ownDeclaration = sources.code(file).split('\n')[(line ?? 0) - 1] ?? '';
  if (
    firstMention === other.line &&
    ownDeclaration.includes(`struct ${tag}`) &&
    error.message.includes(`(struct ${tag} *)'`)
  ) {
    const summary = `struct ${tag} is first named inside this list of parameters, which makes it a type of its own that nothing else can match.`;
    return { id: 'conflicting-types', summary, ...placeOf(other) };
  }
  return { id: 'conflicting-types', summary: `${name} has other types here than at ${at(other)}.`, ...placeOf(error) };
}

/** The structure whose members the compiler has not seen. */
function incompleteType({ message, sources, file = '', line = 0 }: BuildError): string | undefined {
  const named = /(?:undefined|incomplete) (?:element )?type 'struct (\w+)'/.exec(message)?.[1];
  if (named || !/has incomplete type|storage size of .* isn't known/.test(message)) return named;
  return /\bstruct\s+(\w+)/.exec(sources.code(file).split('\n')[line - 1] ?? '')?.[1];
}
