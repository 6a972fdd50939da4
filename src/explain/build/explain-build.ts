// From the errors of a failed build to the faults behind them.
import { type BuildFailure, type Diagnostic, describe } from '../../build/diagnostics.js';
import { isMakefile } from '../../build/toolchain/adapt.js';
import { isOwnLine, type Work } from '../../build/work.js';
import { callDefinedTwice, incompleteCall } from '../calls/at-build.js';
import type { BareCause } from '../cause.js';
import { Sources, word } from '../sources.js';
import { conflictingTypes, headerNotSeen, includedTwice, noSuchHeader } from './headers.js';
import { definedOutOfReach, definedTwice, neverDefined, programWithoutMain, wideDivision } from './linking.js';
import { doesNotFit, listedWithoutSource, unreadableMakefile } from './makefile.js';
import {
  fromAnotherVersion,
  fromTheOtherSide,
  noSuchMember,
  notDeclared,
  renamedCall,
  resultOfVoid,
  wrongArguments,
} from './names.js';
import { commaInTable, semicolonInMacro } from './punctuation.js';
import { type BuildError, type BuildRule, placeOf, undeclaredName, undefinedName } from './rule.js';

/** The first that fits an error explains it. */
const RULES: BuildRule[] = [
  listedWithoutSource,
  noSuchHeader,
  semicolonInMacro,
  commaInTable,
  wideDivision,
  fromAnotherVersion,
  renamedCall,
  resultOfVoid,
  definedOutOfReach,
  incompleteCall,
  callDefinedTwice,
  fromTheOtherSide,
  headerNotSeen,
  notDeclared,
  noSuchMember,
  wrongArguments,
  includedTwice,
  conflictingTypes,
  programWithoutMain,
  neverDefined,
  definedTwice,
];
const MOST_ERRORS = 20;
const MOST_CAUSES = 5;

export function explainBuild(failure: BuildFailure, work: Work): BareCause[] {
  const stoppedMake = failure.errors.some(
    ({ file, message }) => isMakefile(file ?? '') || message.startsWith('the Makefile'),
  );
  const whole = (stoppedMake ? unreadableMakefile(work.tree) : undefined) ?? doesNotFit(failure, work);
  if (whole) return [whole];
  const sources = new Sources(work.tree);
  const errors = leadingErrors(failure.errors.map((error) => ({ ...work, sources, ...inSource(error, sources) })));
  const causes = new Map<string, BareCause>();
  for (const error of errors.slice(0, MOST_ERRORS)) {
    const cause =
      RULES.reduce<BareCause | undefined>((found, rule) => found ?? rule(error), undefined) ?? asReported(error);
    // One name that is missed in several files is one fault.
    const key = undeclaredName(error) ?? undefinedName(error) ?? cause.summary;
    const isKnown = causes.has(key) || [...causes.values()].some(({ summary }) => summary === cause.summary);
    if (!isKnown && causes.size < MOST_CAUSES) causes.set(key, cause);
  }
  return [...causes.values()];
}

/** After its first error in a file the compiler may be confused, and a broken header confuses it everywhere. */
function leadingErrors(errors: BuildError[]): BuildError[] {
  const inHeaders = errors.filter(({ includedAt }) => includedAt !== undefined);
  if (inHeaders.length > 0) return [inHeaders.find((error) => isOwnLine(error, error)) ?? firstIncluded(inHeaders)];
  const firstIn = ({ file }: BuildError): BuildError | undefined => {
    const [first, ...later] = errors.filter((error) => error.file === file);
    return [first, ...later].find((error) => error.line === first.line && undeclaredName(error)) ?? first;
  };
  const leading = errors.filter((error) => firstIn(error) === error || undefinedName(error) !== undefined);
  const placed = leading.filter(({ file }) => file !== undefined);
  const ownFirst = placed.sort((a, b) => Number(isOwnLine(b, b)) - Number(isOwnLine(a, a)));
  return [
    ...ownFirst,
    ...leading.filter(({ file, message }) => !file && (placed.length === 0 || message.startsWith('the Makefile'))),
  ];
}

/** The first error of the header that is included first. */
function firstIncluded(errors: BuildError[]): BuildError {
  const [earliest] = errors.toSorted((a, b) => (a.includedAt?.line ?? 0) - (b.includedAt?.line ?? 0));
  return errors.find(({ file }) => file === earliest.file) ?? earliest;
}

/** Of data, and of code without debug data, the linker knows only the object. */
function inSource(error: Diagnostic, sources: Sources): Diagnostic {
  const stem = error.file?.replace(/\.\w$/, '');
  const file = [error.file, `${stem}.c`, `${stem}.S`].find((path) => sources.tree.has(path ?? ''));
  const name = undefinedName(error);
  if (!file) return { ...error, file: undefined, line: undefined, message: describe(error) };
  return { ...error, file, line: error.line ?? (name ? sources.linesWith(file, word(name)).at(-1) : undefined) };
}

function asReported(error: BuildError): BareCause {
  return { id: 'build-error', summary: `The build stops at this error: ${error.message}`, ...placeOf(error) };
}
