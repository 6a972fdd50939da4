// Prints what traps, paging and devices do, a line for each case. QEMU and the emulator must print the same.
typedef unsigned long word;
typedef unsigned int half;

#define READ(csr) ({ word value; asm volatile("csrr %0, " #csr : "=r"(value)); value; })
#define WRITE(csr, value) ({ asm volatile("csrw " #csr ", %0" : : "r"((word)(value)) : "memory"); })
#define AT(type, address) (*(volatile type *)(word)(address))
#define SHOW(name, ...) show(name, (word[]){__VA_ARGS__}, sizeof(word[]){__VA_ARGS__} / sizeof(word))

enum { USER = 0, SUPERVISOR = 1 << 11, MACHINE = 3 << 11 };
enum { SIE = 2, MPIE = 0x80, MPRV = 1 << 17, SUM = 1 << 18, MXR = 1 << 19, TVM = 1 << 20, TW = 1 << 21, TSR = 1 << 22 };
enum { UART = 0x10000000, VIRTIO = 0x10001000, CLINT = 0x2000000, PLIC = 0xc000000 };
enum { V = 1, R = 2, W = 4, X = 8, U = 16, A = 64, D = 128 };
static const word modes[] = {USER, SUPERVISOR, MACHINE};

extern char machine_vector[], supervisor_vector[], do_load[], do_store[], do_add[], do_jump[], do_nothing[], do_spin[];
extern half do_words[];
word run_in(word first, word second, void *routine, word status);
volatile struct { word mstatus, sstatus, supervisor_entry, machine_entry; } seen;

static void show(const char *name, const word *values, int count) {
  while (*name) AT(char, UART) = *name++;
  for (int i = 0; i < count; i++) {
    AT(char, UART) = ' ';
    for (int shift = 60; shift >= 0; shift -= 4) {
      if (values[i] >> shift || shift == 0) AT(char, UART) = "0123456789abcdef"[values[i] >> shift & 15];
    }
  }
  AT(char, UART) = '\n';
}

static word run_word(half instruction, word first, word status) {
  do_words[0] = instruction;
  asm volatile("fence.i" : : : "memory");
  return run_in(first, 0, do_words, status);
}

static void show_trap(const char *name, word first, word second) {
  SHOW(name, first, second, READ(mcause), READ(mepc), READ(mtval), READ(scause), READ(sepc), READ(stval), seen.mstatus,
       seen.sstatus, seen.supervisor_entry, seen.machine_entry);
}

static void exceptions(void) {
  // ecall, ebreak, an illegal word, fadd.s, csrr mstatus, csrr satp, csrw mhartid, rdtime, csrr stimecmp, sfence.vma
  static const half words[] = {0x73, 0x100073, 0xffffffff, 0x53, 0x30002573, 0x18002573, 0xf1451073, 0xc0102573, 0x14d02573, 0x12000073};
  for (int delegated = 0; delegated < 2; delegated++) {
    WRITE(medeleg, delegated ? 0xb1ff : 0);
    for (int mode = 0; mode < 3; mode++) {
      for (unsigned i = 0; i < sizeof words / sizeof *words; i++) {
        run_word(words[i], 0, modes[mode] | (i & 1 ? SIE : MPIE));
        show_trap("exception", mode, words[i]);
      }
      run_in(0x90000000, 0, do_load, modes[mode]), show_trap("load beyond RAM", mode, 0);
      run_in(0x90000000, 0, do_store, modes[mode]), show_trap("store beyond RAM", mode, 0);
      run_in(0x90000000, 0, do_jump, modes[mode]), show_trap("jump beyond RAM", mode, 0);
    }
  }
  WRITE(medeleg, 0);
  run_word(0x12000073, 0, SUPERVISOR | TVM), show_trap("sfence.vma under TVM", 0, 0);
  run_word(0x18002573, 0, SUPERVISOR | TVM), show_trap("satp under TVM", 0, 0);
  run_word(0x10500073, 0, SUPERVISOR | TW), show_trap("wfi under TW", 0, 0);
  run_word(0x10200073, 0, SUPERVISOR | TSR), show_trap("sret under TSR", 0, 0);
  for (word bits = 0; bits < 8; bits++) {
    WRITE(sepc, do_nothing);
    run_word(0x10200073, 0, SUPERVISOR | (bits & 1) << 1 | (bits & 2) << 4 | (bits & 4) << 6), show_trap("sret", bits, 0);
  }
  for (word bits = 0; bits < 8; bits++) {
    WRITE(mcounteren, bits & 1 ? 7 : 0), WRITE(scounteren, bits & 2 ? 7 : 0);
    run_word(0xc0102573, 0, bits & 4 ? SUPERVISOR : USER), SHOW("counter", bits, READ(mcause));
  }
  // csrrw, csrrs and csrrc with a0, and with the immediate 10, on sscratch
  for (half form = 1; form < 8; form += form == 3 ? 2 : 1) {
    WRITE(sscratch, 0xff00ff0c);
    word old = run_word(0x14050573 | form << 12, 0x0ff00ff0, SUPERVISOR);
    SHOW("csr", form, old, READ(sscratch));
  }
}

static void interrupts(void) {
  WRITE(mtvec, machine_vector + 1), WRITE(stvec, supervisor_vector + 1);
  for (int mode = 0; mode < 3; mode++) {
    for (word bits = 0; bits < 64; bits++) {
      word raised = (bits & 1) << 1 | (bits & 2) << 4 | (bits & 4) << 7;
      // One at a time: QEMU 7.2 takes the lowest number first, against the specification.
      if (raised & (raised - 1)) continue;
      WRITE(mideleg, bits & 8 ? 0x222 : 0), WRITE(mie, 0xaaa), WRITE(mip, raised);
      AT(word, CLINT + 0x4000) = -1;
      run_in(0, 0, do_nothing, modes[mode] | (bits & 16 ? SIE : 0) | (bits & 32 ? MPIE : 0));
      show_trap("interrupt", mode, bits);
      SHOW("views", READ(sip), READ(sie), READ(mip));
    }
  }
  WRITE(mip, 0), WRITE(mideleg, 0x222);
  AT(half, CLINT) = 1;
  run_in(0, 0, do_nothing, USER), show_trap("software interrupt", AT(half, CLINT), READ(mip));
  AT(half, CLINT) = 0;
  word due = AT(word, CLINT + 0xbff8) + 5000;
  AT(word, CLINT + 0x4000) = due;
  run_in(0, 0, do_spin, USER), SHOW("timer", READ(mcause), READ(time) >= due, READ(mip));
  AT(word, CLINT + 0x4000) = READ(time) + 5000;
  while (!READ(mip)) asm volatile("wfi");
  SHOW("wfi", READ(mip));
  AT(half, CLINT + 0x4004) = 0x7000000;
  SHOW("timer in halves", READ(mip), AT(half, CLINT + 0x4004));
  WRITE(0x30a, 1ul << 63), WRITE(0x14d, due = READ(time) + 5000);
  run_in(0, 0, do_spin, USER), SHOW("Sstc", READ(scause), READ(time) >= due, READ(sip), READ(0x14d) == due);
  WRITE(0x14d, due << 20);
  SHOW("Sstc later", READ(sip));
  WRITE(mie, 0), WRITE(mtvec, machine_vector), WRITE(stvec, supervisor_vector);
}

static volatile word tables[3][512] __attribute__((aligned(4096)));
static volatile half frames[2][1024] __attribute__((aligned(4096)));
#define ENTRY(address, flags) ((word)(address) >> 2 | (flags))

// User mode finds the routines a gigabyte higher.
static void touch(const char *name, word detail, int way, word address, word status, volatile word *entry) {
  char *routines[] = {do_load, do_store, do_add, do_jump};
  asm volatile("sfence.vma" : : : "memory");
  word found = run_in(address, 0x7300000073, routines[way] + (status & MACHINE ? 0 : 1 << 30), status);
  SHOW(name, detail, way, status, READ(mcause), READ(mtval), found, *entry & 0xff);
  frames[0][0] = 0x73;
}

static void paging(void) {
  tables[0][0] = ENTRY(tables[1], V), tables[1][0] = ENTRY(tables[2], V);
  tables[0][2] = ENTRY(0x80000000, V | R | W | X | A | D), tables[0][3] = tables[0][2] | U;
  frames[0][0] = 0x73, frames[0][1023] = 0x11223344, frames[1][0] = 0x55667788;
  WRITE(satp, 8ul << 60 | (word)tables >> 12);
  static const word statuses[] = {USER, SUPERVISOR, SUPERVISOR | SUM, USER | MXR};
  for (word flags = 0; flags < 256; flags += flags % 64 == 31 ? 33 : 1) {
    for (int i = 0; i < 16; i++) {
      tables[2][1] = ENTRY(frames, flags);
      // QEMU 7.2 reports an AMO's fault as its read's, so only those that succeed are compared.
      if (i % 4 == 2 && ((flags & 7) != 7 || (flags & U ? i / 4 == 1 : i / 4 % 3 == 0))) continue;
      touch("flags", flags, i % 4, 0x1000, statuses[i / 4], &tables[2][1]);
    }
  }
  for (int way = 0; way < 2; way++) {
    for (int second = 0; second < 3; second++) {
      tables[2][1] = ENTRY(frames[0], V | R | W | A | D), tables[2][2] = second ? ENTRY(frames[1], V | R | A | (second == 2 ? W : 0)) : 0;
      touch("across pages", second, way, 0x1ffd, SUPERVISOR, &tables[2][2]);
    }
    tables[1][1] = ENTRY(0x80400000, V | R | W), touch("2 MiB", 0, way, 0x3ffff8, SUPERVISOR, &tables[1][1]);
    tables[1][1] = ENTRY(0x80401000, V | R | W), touch("misaligned 2 MiB", 0, way, 0x200000, SUPERVISOR, &tables[1][1]);
    tables[0][511] = ENTRY(0x80000000, V | R | W), touch("upper half", 0, way, 0xffffffffc05ffff8, SUPERVISOR, &tables[0][511]);
    touch("not canonical", 0, way, 0x7fc05ffff8, SUPERVISOR, &tables[0][511]);
    touch("far from canonical", 0, way, 0x123456789abcdef1, SUPERVISOR, &tables[0][511]);
    tables[2][1] = ENTRY(0x90000000, V | R | W), touch("page beyond RAM", 0, way, 0x1000, SUPERVISOR, &tables[2][1]);
    tables[2][1] = ENTRY(frames, V | R | W) | 1ul << 62, touch("reserved bit", 0, way, 0x1000, SUPERVISOR, &tables[2][1]);
  }
  tables[2][1] = ENTRY(frames, V | R | A);
  asm volatile("sfence.vma" : : : "memory");
  word through;
  asm volatile("csrs mstatus, %1; ld %0, 0(%2); csrw mstatus, zero" : "=&r"(through) : "r"(MPRV | SUPERVISOR), "r"(0x1000));
  SHOW("MPRV", through);
  WRITE(satp, 0);
}

#define DISK(offset) AT(half, VIRTIO + (offset))
#define CLAIM AT(half, PLIC + 0x201004)

static void serial_port(void) {
  AT(half, PLIC + 40) = 1, AT(half, PLIC + 4) = 2, AT(half, PLIC + 0x2080) = 1 << 10 | 1 << 1;
  AT(char, UART + 7) = 0x5a, AT(char, UART + 2) = 7, AT(half, PLIC + 0x201000) = 1, AT(char, UART + 1) = 2;
  word masked = READ(mip), pending = AT(half, PLIC + 0x1000);
  AT(half, PLIC + 0x201000) = 0;
  word open = READ(mip), source = CLAIM, claimed = READ(mip), again = CLAIM, cause = AT(char, UART + 2), next = AT(char, UART + 2);
  CLAIM = source, AT(char, UART + 1) = 0;
  SHOW("UART", masked, pending, open, source, claimed, again, cause, next, READ(mip), AT(char, UART + 7));
}

static volatile struct {
  struct { word address; half length; short flags, next; } descriptors[8];
  short flags, offered, offers[8];
  struct { short flags, served; struct { half head, length; } ring[8]; } used __attribute__((aligned(4096)));
} queue __attribute__((aligned(4096)));

static void request(const char *name, half type, word sector, half length) {
  static volatile word header[2], data[256];
  static volatile char outcome;
  header[0] = type, header[1] = sector, outcome = 9;
  for (int i = 0; i < 256; i++) data[i] = sector * 1000 + i;
  word parts[3][3] = {{(word)header, 16, 1}, {(word)data, length, type == 1 ? 1 : 3}, {(word)&outcome, 1, 2}};
  for (int i = 0; i < 3; i++) {
    queue.descriptors[i + 2].address = parts[i][0], queue.descriptors[i + 2].length = parts[i][1];
    queue.descriptors[i + 2].flags = parts[i][2], queue.descriptors[i + 2].next = i + 3;
  }
  int slot = queue.offered % 8;
  queue.offers[slot] = 2, queue.offered++, DISK(0x50) = 0;
  while (!(READ(mip) & 0x200)) continue;
  word source = CLAIM, why = DISK(0x60);
  DISK(0x64) = why, CLAIM = source;
  SHOW(name, source, why, DISK(0x60), outcome, queue.used.served, queue.used.ring[slot].head, queue.used.ring[slot].length,
       data[0], data[63], data[64], data[255]);
}

static void disk(void) {
  half version = DISK(4);
  DISK(0x70) = 3, DISK(0x70) = 11, DISK(0x38) = 8;
  if (version == 1) DISK(0x28) = 4096, DISK(0x40) = (word)&queue >> 12;
  else DISK(0x80) = (word)&queue, DISK(0x90) = (word)&queue.flags, DISK(0xa0) = (word)&queue.used, DISK(0x44) = 1;
  DISK(0x70) = 15;
  SHOW("disk", DISK(0), version, DISK(8), DISK(12), DISK(0x34), DISK(0x70), DISK(0x100), DISK(0x1000), DISK(0x1008));
  for (int round = 0; round < 3; round++) {
    request("read", 0, round, 1024), request("write", 1, round + 1, 512), request("read back", 0, round + 1, 2048);
  }
  request("past the end", 0, 63, 1024), request("unknown request", 77, 0, 512);
  DISK(0x70) = 0;
  SHOW("reset", DISK(0x70), DISK(version == 1 ? 0x40 : 0x44));
}

void main(void) {
  WRITE(mtvec, machine_vector), WRITE(stvec, supervisor_vector);
  exceptions(), interrupts(), paging(), serial_port(), disk();
  SHOW("end", 0);
}
