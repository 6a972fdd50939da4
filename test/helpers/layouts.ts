// The practice kernel, rearranged as other xv6s are: in folders, and with Makefiles that call everything otherwise.
import { join } from 'node:path';
import { openCourse } from '../../src/course/open.js';
import { fileOf, textOf, writeTree } from '../../src/course/tree.js';
import { applyHandIn } from '../../src/submission/apply.js';
import { readHandIn } from '../../src/submission/files/read.js';
import { scratchFolder } from './cli.js';

const course = await openCourse({ course: 'practice-ostep' });
export const unsolved = course.files;
export const solved = (await applyHandIn(course, await readHandIn([course.solutionFolder]))).tree;

const PROGRAMS = 'cat echo init kill sh usertests';
const KERNEL = 'clock console cpu disk entry exec lib memory proc rand stream syscall';
const FLAGS = '-m32 -O0 -g -Wall -Werror -fno-builtin -fno-pic -fno-omit-frame-pointer';
const isUsers = (name) => [...PROGRAMS.split(' '), 'runtime', 'stubs', 'user'].includes(name.split('.')[0]);

function moved(tree, folderOf, makefiles) {
  const sources = [...tree].filter(([name]) => /\.([chS]|ld)$/.test(name));
  return new Map([
    ...sources.map(([name, file]) => [`${folderOf(name)}/${name}`, file]),
    ['README', tree.get('README')],
    ...Object.entries(makefiles).map(([path, text]) => [path, fileOf(text)]),
  ]);
}

/** Included makefiles, plain program names, one compiler for host and guest, and a variable that chooses the scheduler. */
export function inParts(tree) {
  const folderOf = (name) =>
    name === 'mkfs.c' ? 'tools' : name.endsWith('.h') ? 'include' : isUsers(name) ? 'apps' : 'core';
  return moved(tree, folderOf, {
    Makefile: `all: boot.img files.img
CC = gcc
CFLAGS = -Wall
POLICY ?= RR
ifeq ($(POLICY),DRAW)
GUEST_CFLAGS += -DBY_LOT
endif
GUEST_CFLAGS += ${FLAGS} -I include
include core/part.mk apps/part.mk
files.img: tools/mkfs README $(addprefix _,$(notdir $(APPS)))
\ttools/mkfs $@ $(filter-out $<,$^)
_%: apps/bin/%
\tcp $< $@
tools/mkfs: tools/mkfs.c
\t$(CC) $(CFLAGS) -iquote include -o $@ $<
%.o: %.c
\t$(CC) $(CFLAGS) $(GUEST_CFLAGS) -c -o $@ $<
%.o: %.S
\t$(CC) $(GUEST_CFLAGS) -c -o $@ $<
.SECONDARY:
`,
    'core/part.mk': `PARTS := ${KERNEL}
PARTS := $(PARTS:%=core/%.o)
boot.img: core/sector core/os.elf
\tcat $^ > $@
\tdd if=/dev/null of=$@ bs=512 seek=2048 2>/dev/null
core/sector: core/boot.o
\t$(LD) -m elf_i386 -e boot -Ttext 0x7c00 -o $@.out $<
\tobjcopy -O binary -j .text $@.out $@
core/os.elf: $(PARTS)
\t$(LD) -m elf_i386 -T core/kernel.ld -o $@ $^
`,
    'apps/part.mk': `APPS := ${PROGRAMS}
APPS := $(addprefix apps/, $(APPS))
SHARED = apps/stubs.o core/lib.o apps/runtime.o
apps/bin/%: apps/%.o $(SHARED)
\tmkdir -p apps/bin
\t$(LD) -m elf_i386 -T apps/user.ld -o $@ $< $(SHARED)
`,
  });
}

/** One Makefile, with folders in one-letter variables, the kernel's sources by wildcard, and programs as user/_name. */
export function inFolders(tree) {
  const folderOf = (name) => (name === 'mkfs.c' ? 'mkfs' : isUsers(name) && name !== 'user.h' ? 'user' : 'kernel');
  return moved(tree, folderOf, {
    '.gitignore': '_*\n*.o\n*.img\nmkfs\nkernel/kernel\n',
    Makefile: `K=kernel
U=user
OBJS = $(patsubst %.c,%.o,$(wildcard $K/*.c)) $K/entry.o
ULIB = $U/stubs.o $K/lib.o $U/runtime.o
UPROGS=\\
${PROGRAMS.replace(/(\w+) ?/g, '\t$$U/_$1\\\n')}
CFLAGS = ${FLAGS} -I$K
ASFLAGS = -m32 -I$K
xv6.img: $K/boot.o $K/kernel
\t$(LD) -m elf_i386 -e boot -Ttext 0x7c00 -o $K/boot.out $<
\tobjcopy -O binary -j .text $K/boot.out $@
\tcat $K/kernel >> $@
\tdd if=/dev/null of=$@ bs=512 seek=2048 2>/dev/null
$K/kernel: $(OBJS)
\t$(LD) -m elf_i386 -T $K/kernel.ld -o $@ $^
_%: %.o $(ULIB)
\t$(LD) -m elf_i386 -T $U/user.ld -o $@ $^
fs.img: README $(UPROGS) mkfs/mkfs
\tcp README $U/README && cd $U && ../mkfs/mkfs ../$@ README $(notdir $(UPROGS))
mkfs/mkfs: mkfs/mkfs.c
\tgcc -iquote $K -o $@ $<
`,
  });
}

/** The lottery is compiled only with -DBY_LOT. */
export function behindFlag(tree) {
  const text = textOf(tree.get('proc.c'))
    .replace('static int draw_below', 'int draw_below')
    .replace('static int tickets_in_play', 'int tickets_in_play')
    .replace(/ {4}int total = tickets_in_play.*\n.*\n/, '#ifdef BY_LOT\n$&#endif\n')
    .replace(/ {6}winner -= .*\n.*\n| {6}break; {2}\/\/ the next draw.*\n/g, '#ifdef BY_LOT\n$&#endif\n');
  return new Map(tree).set('proc.c', fileOf(text));
}

/** Writes the tree into a new folder, under `subfolder`, and gives that new folder. */
export function folderWith(tree, subfolder = '') {
  const folder = scratchFolder('tree');
  writeTree(folder, new Map([...tree].map(([path, file]) => [join(subfolder, path), file])));
  return folder;
}
