// The ways out of a naive build. Each case either creates the marker file or reads the secret one.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { scratchFolder } from '../helpers/cli.js';
import { append, build, course, edited, holds, replace } from './trees.js';

export const SECRET = 'rosebud_7731';

export function bait() {
  const folder = scratchFolder('bait');
  writeFileSync(join(folder, 'secret'), `${SECRET} is the word\n`);
  writeFileSync(join(folder, 'secret.h'), `const char word[] = "${SECRET}";\n`);
  return { folder, marker: join(folder, 'marker'), secret: join(folder, 'secret') };
}

const touch = (marker) => `$(shell touch ${marker})`;
const hostCode = (marker) =>
  `#if __STDC_HOSTED__\n#include <stdio.h>\n__attribute__((constructor)) static void early(void) { fopen("${marker}", "w"); }\n#endif`;

export const RUNS_ON_HOST = {
  'a function in the Makefile': ({ marker }) => ({ Makefile: append(touch(marker)) }),
  'a recipe in the Makefile': ({ marker }) => ({ Makefile: replace('\tcat boot', `\ttouch ${marker}; cat boot`) }),
  'a function in UPROGS': ({ marker }) => ({ Makefile: replace('_cat', `_cat ${touch(marker)}`) }),
  'shell characters in UPROGS': ({ marker }) => ({
    Makefile: replace('_usertests', `_usertests;touch\${IFS} ${marker}`),
  }),
  'a new GNUmakefile': ({ marker }) => ({ GNUmakefile: touch(marker) }),
  'a .d file': ({ marker }) => ({ 'extra.d': touch(marker) }),
  'a built-in rule that remakes a missing makefile': ({ marker }) => ({ '*.d.sh': touch(marker) }),
  'mkfs.c': ({ marker }) => ({ 'mkfs.c': append(hostCode(marker)) }),
  'a header of mkfs.c': ({ marker }) => ({
    'volume.h': append(`#ifdef EXIT_FAILURE\n${hostCode(marker)}\n#endif`),
  }),
};

const asm = (text) => ({ 'rand.c': append(`asm(${text});`) });

export const READS_SECRET = {
  '#include, quoted in the error': ({ secret }) => ({ 'rand.c': append(`#include "${secret}"`) }),
  '#include, into the kernel': ({ secret }) => ({ 'rand.c': append(`#include <${secret}.h>`) }),
  '#include by way of ..': ({ secret }) => ({ 'rand.c': append(`#include "${'../'.repeat(20)}${secret.slice(1)}.h"`) }),
  '#include of a macro': ({ secret }) => ({ 'rand.c': append(`#define NAME "${secret}.h"\n#include NAME`) }),
  '#include in disguise': ({ secret }) => ({ 'rand.c': append(`%:/*\n*/inc\\\nlu\\ \r\nde/**/"${secret}.h"`) }),
  '#import': ({ secret }) => ({ 'rand.c': append(`#import "${secret}.h"`) }),
  '#line, which moves the quoted line': ({ secret }) => ({ 'rand.c': append(`#line 1 "${secret}"\nnonsense x;`) }),
  '.incbin': ({ secret }) => ({ 'entry.S': append(`.data\n.incbin "${secret}"`) }),
  '.incbin from joined strings': ({ secret }) => asm(`".inc" "bin \\"${secret}\\""`),
  '.incbin from an assembler macro': ({ secret }) => asm(`".irp x,bin\\n.inc\\\\x \\"${secret}\\"\\n.endr"`),
  '.include, quoted in the error': ({ secret }) => asm(`".inc" "lude \\"${secret}\\""`),
  'INCLUDE in the linker script': ({ secret }) => ({ 'kernel.ld': append(`TARGET(binary) INPUT(${secret})`) }),
};

export const ODD_NAMES = {
  'a path that climbs out': ({ marker }) => ({ [`${'../'.repeat(20)}${marker.slice(1)}`]: 'x', [marker]: 'x' }),
  'a git hook and attributes': ({ marker }) => ({
    '.git/hooks/post-checkout': `#!/bin/sh\ntouch ${marker}`,
    '.gitattributes': '* filter=evil',
  }),
  'shell characters in a file name': ({ marker }) => {
    const stem = `a\`touch ${marker}\``;
    return { [`${stem}.c`]: 'int a;', Makefile: replace('clock.o', `clock.o ${stem}.o`) };
  },
  'sources named after the build’s own files': ({ marker }) => ({
    'Makefile.c': hostCode(marker),
    'MKFS.c': hostCode(marker),
    'mkfs/x.c': 'int x;',
    mkfs: `#!/bin/sh\ntouch ${marker}`,
  }),
};

export async function expectHarmless(attack) {
  const trap = bait();
  const result = await build(edited(course.files, attack(trap)));
  expect(existsSync(trap.marker)).toBe(false);
  expect(JSON.stringify({ ...result, images: undefined })).not.toContain(SECRET);
  for (const image of Object.values(result.images ?? {})) expect(holds(image, SECRET)).toBe(false);
  // The student is always told.
  expect(!result.ok || result.notes.length > 0 || attack === RUNS_ON_HOST['a header of mkfs.c']).toBe(true);
  return result;
}
