// Makes old code build and boot with today's tools. Only a build's own copy is changed, and never its C.
import type { CourseDescription } from '../../course/descriptions.js';
import type { MakeVariables } from '../../course/settings.js';
import { fileOf, type SourceFile, type SourceTree, textOf } from '../../course/tree.js';
import { shellQuote } from '../../support/text.js';
import type { Layout } from '../layout/layout.js';
import type { Toolchain } from './find-toolchain.js';

/** Read by make after the course's Makefile. The dot keeps it apart from any name that a submission can use. */
export const OVERLAY_FILE = '.hw4.mk';

// Defaults that have moved between compiler versions. They come before the Makefile's own flags, which may overrule them.
const COMPILER_DEFAULTS = [
  '-std=gnu11',
  '-fcommon',
  '-fno-asynchronous-unwind-tables',
  '-fno-pie',
  '-fno-stack-protector',
  '-U_FORTIFY_SOURCE',
  '-ffreestanding',
  '-D_LIBC_LIMITS_H_',
];

export function adaptTree(tree: SourceTree): Map<string, SourceFile> {
  return new Map([...tree].map(([path, file]) => [path, adaptFile(path, file)]));
}

// Line numbers are kept, so that a message about the copy is true of the original.
function adaptFile(path: string, file: SourceFile): SourceFile {
  const plainText = (): string =>
    textOf(file)
      .replace(/^\xef\xbb\xbf/, '')
      .replaceAll('\r\n', '\n');
  if (isMakefile(path)) return fileOf(adaptMakefile(plainText()));
  // Since binutils 2.33, a padded empty section gives those after it their virtual address as their load address.
  if (path.endsWith('.ld')) return fileOf(plainText().replace(/(\.stab(?:str)?\s*:\s*\{[^}]*?)BYTE\(0\);?/g, '$1'));
  const isScript = file.content[0] === 0x23 && file.content[1] === 0x21;
  return isScript ? fileOf(plainText()) : file;
}

export function isMakefile(path: string): boolean {
  return /(^|\/)([Mm]akefile(\.\w+)?|Makefrag|[^/]+\.mk)$/.test(path);
}

function adaptMakefile(text: string): string {
  return (
    text
      // Each new compiler brings new warnings.
      .replace(/[ \t]-Werror(?![=\w-])/g, '')
      // With these, gdb stops at a function's first instruction, before its variables exist. The code is the same.
      .replace(/[ \t]-fvar-tracking(?:-assignments)?(?![\w-])/g, '')
      // Listings take a third of a build's time, and nothing reads them.
      .replace(/(?<!\\\n)^\t\$\(OBJDUMP\) .*> \S+\.(?:asm|sym)$/gm, '')
      // make would first run the compiler on every source to list its headers, and stop at a program that has no source.
      .replace(/^include[ \t].*(?:DEPS?\)|\.d\b)[^\\\n]*$/gm, '')
      // Each of these starts the compiler or the linker, before any job, to ask what is known.
      .replace(/\$\(shell \$\(CC\) (-fno-stack-protector) -E [^()\n]*&& echo \1\)/g, '$1')
      .replace(/\$\(shell \$\(LD\) -V \| grep (elf_i386)[^()\n]*\)/g, '$1')
      // The same zeros in far fewer writes.
      .replace(/^(\tdd if=\/dev\/zero of=\S+) count=(\d{4,5})$/gm, '$1 bs=$2 count=512')
  );
}

/**
 * The flags go into CC and LD themselves, so they reach every rule, whatever variables the Makefile keeps its own in.
 * `$(call HW4_DROP,names,flags)` takes flags out of those variables. It also spares every compile the
 * `$(shell ...)` probes in them.
 */
export function overlayText(
  toolchain: Toolchain,
  { products, hostTools }: Pick<Layout, 'products' | 'hostTools'>,
): string {
  const { prefix, targetFlags, compilerFlags, assemblerFlags, targetLinkerFlags, linkerFlags } = toolchain;
  // The host's C library is hidden, since it differs from one machine to the next.
  const headers = `-nostdinc -isystem ${shellQuote(toolchain.includeFolder)}`;
  const flags = [...targetFlags, ...COMPILER_DEFAULTS, ...compilerFlags, headers, ...assemblerFlags, '-pipe'];
  const hostTargets = hostTools.flatMap(({ product }) => [product, `${product}.o`]).join(' ');
  return `
HW4_FLAG_NAMES := $(filter-out %MAKEFLAGS MFLAGS .%,$(filter %FLAGS,$(.VARIABLES)))
HW4_DROP = $(foreach name,$(filter $1,$(HW4_FLAG_NAMES)),$(eval $(name) := $$(filter-out $2,$$(subst -D ,-D,$$(strip $$($(name)))))))
$(call HW4_DROP,%,-Werror)
$(call HW4_DROP,%LDFLAGS,-m elf%)
HW4_SOURCE_MAP = "-fdebug-prefix-map=$$HW4_BUILD_FOLDER=$$HW4_SOURCE_FOLDER"
HW4_CC = ${prefix}gcc ${flags.join(' ')} $(HW4_SOURCE_MAP) $(HW4_CFLAGS)
HW4_PROGRAM_LDFLAGS = ${toolchain.programLinkerFlags.join(' ')}
override CC = $(if $(filter ${hostTargets},$@),gcc,$(HW4_CC))
override AS = $(HW4_CC)
override LD = ${prefix}ld ${[...targetLinkerFlags, ...linkerFlags].join(' ')} $(if $(filter ${products.kernel},$@),,$(HW4_PROGRAM_LDFLAGS))
override OBJCOPY = ${prefix}objcopy
.DEFAULT:
.DELETE_ON_ERROR:
`;
}

/**
 * A call of an undeclared function stops the build, on every compiler version. It does not only where the course
 * forgives broken programs and the Makefile has no -Werror: such code built for its author.
 */
export function languageText({ brokenPrograms, family }: CourseDescription, refusesWarnings: boolean): string {
  const isStrict = brokenPrograms === 'fail' || refusesWarnings;
  return `HW4_CFLAGS += -W${isStrict ? '' : 'no-'}error=implicit-function-declaration ${family.compilerFlags?.join(' ') ?? ''}`;
}

/** `$()` is nothing, but makes an empty prefix count as set, so the Makefile does not search for one. */
export function makeArguments(toolchain: Toolchain, jobs: number, variables: MakeVariables): string[] {
  const files = ['-f', 'Makefile', '-f', OVERLAY_FILE];
  const given = Object.entries(variables).map(([name, value]) => `${name}=${value}`);
  return [
    ...files,
    '--silent',
    `-j${jobs}`,
    ...toolchain.makeFlags,
    ...given,
    `TOOLPREFIX=${toolchain.prefix}$()`,
    'OBJDUMP=:',
    // Makefiles look for it as soon as they are read, and complain where it is not installed.
    'QEMU=:',
  ];
}

/** Debug data names `sourceFolder` wherever the build takes place. */
export function sourceMap(buildFolder: string, sourceFolder: string): Record<string, string> {
  return { HW4_BUILD_FOLDER: buildFolder, HW4_SOURCE_FOLDER: sourceFolder };
}
