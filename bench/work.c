// The benchmark's guest: `work KIND [TIMES]` does one kind of work and prints a checksum of it.
// It uses only what every xv6 has, so it can be added to UPROGS in any course.
#ifdef __riscv
#include "kernel/types.h"
#include "user/user.h"
#else
#include "types.h"
#include "user.h"
#endif

// The real xv6 for RISC-V has changed these three. The practice kernel is the one with kernel/lib.h.
#if defined(__riscv) && !__has_include("kernel/lib.h")
#define exit() exit(0)
#define wait() wait(0)
#define printf fprintf
#endif

typedef unsigned long long wide;

static uint seed = 1;

static uint next_random(void) {
  seed = seed * 1664525 + 1013904223;
  return seed >> 8;
}

static void quicksort(int *items, int count) {
  if (count < 2) return;
  int pivot = items[count / 2], left = 0, right = count - 1;
  while (left <= right) {
    while (items[left] < pivot) left++;
    while (items[right] > pivot) right--;
    if (left > right) break;
    int moved = items[left];
    items[left++] = items[right];
    items[right--] = moved;
  }
  quicksort(items, right + 1);
  quicksort(items + left, count - left);
}

static uint sorting(void) {
  int count = 50000, *items = malloc(count * sizeof *items);
  uint sum = 0;
  for (int round = 0; round < 30; round++) {
    for (int i = 0; i < count; i++) items[i] = next_random();
    quicksort(items, count);
    sum = sum * 31 + items[count / 3];
  }
  return sum;
}

static uint hashing(void) {
  uint hash = 2166136261u;
  for (uint i = 0; i < 60000000; i++) {
    hash = (hash ^ i) * 16777619;
    hash = (hash << 13 | hash >> 19) + (hash >> 7);
  }
  return hash;
}

static uint long_numbers(void) {
  wide state = 88172645463325252ull, sum = 0;
  for (int i = 0; i < 30000000; i++) {
    state ^= state << 13;
    state ^= state >> 7;
    sum += state * 2685821657736338717ull >> (i & 31);
  }
  return sum ^ sum >> 32;
}

static uint fibonacci(uint n) {
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

static uint descend(uint depth) {
  return depth == 0 ? 1 : descend(depth - 1) * 3 + depth;
}

static uint recursion(void) {
  uint sum = fibonacci(36);
  for (int i = 0; i < 100000; i++) sum += descend(50 + i % 30);
  return sum;
}

static uint add(uint a, uint b) { return a + b; }
static uint subtract(uint a, uint b) { return a - b; }
static uint mix(uint a, uint b) { return a ^ b << 3; }
static uint scale(uint a, uint b) { return a * 5 + b; }

static uint pointers(void) {
  uint (*operations[])(uint, uint) = {add, subtract, mix, scale}, value = 1;
  for (uint i = 0; i < 25000000; i++) value = operations[(i ^ i >> 3) & 3](value, i);
  return value;
}

static uint bytecode(void) {
  uchar program[64];
  uint a = 1, b = 2;
  for (int i = 0; i < 64; i++) program[i] = next_random() % 7;
  for (uint step = 0; step < 35000000; step++) {
    switch (program[step & 63]) {
      case 0: a += b; break;
      case 1: b ^= a; break;
      case 2: a = a * 3 + 1; break;
      case 3: b += step; break;
      case 4: a ^= a >> 5; break;
      case 5: b -= a & 255; break;
      case 6: a += 7; break;
    }
  }
  return a ^ b;
}

// xv6 links a program's data right after its code, so these share a page with it.
static uint globals(void) {
  uint sum = 0;
  for (int i = 0; i < 30000000; i++) sum += next_random() % 10;
  return sum;
}

static uint strings(void) {
  char text[200], copy[200];
  uint sum = 0;
  for (int i = 0; i < 199; i++) text[i] = 'a' + i % 26;
  for (int round = 0; round < 120000; round++) {
    text[100 + round % 99] = 0;
    strcpy(copy, text);
    sum += strlen(copy) + (strcmp(copy, text) == 0);
    text[100 + round % 99] = 'x';
  }
  return sum;
}

struct record {
  uint fields[40];
};

static uint copying(void) {
  struct record *records = malloc(64 * sizeof *records);
  uint sum = 0;
  for (int i = 0; i < 64; i++) memset(&records[i], i, sizeof *records);
  for (uint i = 0; i < 400000; i++) {
    struct record held = records[i & 63];
    held.fields[i % 40] += i;
    records[i * 7 & 63] = held;
    sum += held.fields[3];
    if (i % 4 == 0) memset(&held, 0, 37);
  }
  return sum;
}

struct node {
  struct node *children[2];
  uint key;
};

static uint tree(void) {
  struct node *root = 0;
  uint steps = 0, key = 1;
  for (int i = 0; i < 2000000; i++) {
    struct node **link = &root;
    key = key * 1664525 + 1013904223;
    for (; *link && (*link)->key != key >> 18; steps++) link = &(*link)->children[(*link)->key < key >> 18];
    if (*link) continue;
    *link = memset(malloc(sizeof **link), 0, sizeof **link);
    (*link)->key = key >> 18;
  }
  return steps;
}

#ifndef __riscv
static uint doubles(void) {
  double x = 0.3, area = 0;
  float level = 1;
  int sum = 0;
  for (int i = 1; i < 2000000; i++) {
    x = 3.9 * x * (1 - x);
    area += x / (i + 0.5);
    level = level * 0.75f + x;
    if (x > 0.5) sum += (int)(level * 100);
  }
  return sum + (int)(area * 1e6);
}

static uint rdtsc(void) {
  uint count = 0, low, high;
  for (; count < 50000000; count++) asm volatile("rdtsc" : "=a"(low), "=d"(high));
  return count;
}
#endif

static uint calls(void) {
  uint sum = 0, own = getpid();
  for (int i = 0; i < 1500000; i++) sum += getpid() == own;
  return sum;
}

static uint pipes(void) {
  int there[2], back[2];
  uchar byte = 0;
  uint sum = 0;
  pipe(there);
  pipe(back);
  if (fork() == 0) {
    close(there[1]);
    for (; read(there[0], &byte, 1) == 1; write(back[1], &byte, 1)) byte += 3;
    exit();
  }
  for (int i = 0; i < 50000; i++, sum += byte) {
    write(there[1], &byte, 1);
    read(back[0], &byte, 1);
  }
  close(there[1]);
  wait();
  close(there[0]);
  close(back[0]);
  close(back[1]);
  return sum;
}

static uint children(int count, void (*life)(void)) {
  uint ended = 0;
  for (int i = 0; i < count; i++) {
    int child = fork();
    if (child == 0) {
      life();
      exit();
    }
    ended += wait() == child;
  }
  return ended;
}

static void nothing(void) {}
static void touch_nowhere(void) { *(volatile int *)0x7000000 = 1; }
static void run_again(void) { exec("work", (char *[]){"work", 0}); }

static uint forks(void) { return children(600, nothing); }
static uint faults(void) { return children(400, touch_nowhere); }
static uint execs(void) { return children(200, run_again); }

static uint growing(void) {
  uint sum = 0, size = 1 << 20;
  for (int round = 0; round < 400; round++) {
    char *start = sbrk(size);
    for (uint at = 0; at < size; at += 4096) sum += ++start[at];
    sbrk(-size);
  }
  return sum;
}

// The file is larger than the kernel's cache of sectors.
static uint disk(void) {
  char sector[512];
  uint sum = 0;
  for (int round = 0; round < 200; round++) {
    int file = open("usertests", 0);
    while (read(file, sector, sizeof sector) > 0) sum += (uchar)sector[round];
    close(file);
  }
  return sum;
}

static uint console(void) {
  for (int i = 0; i < 2500; i++) printf(1, "line %d of a program that has much to say\n", i);
  return 0;
}

static const struct {
  char *name;
  uint (*run)(void);
} kinds[] = {
    {"sorting", sorting},   {"hashing", hashing},   {"long", long_numbers}, {"recursion", recursion},
    {"pointers", pointers}, {"bytecode", bytecode}, {"globals", globals},   {"strings", strings},
    {"copying", copying},   {"tree", tree},
#ifndef __riscv
    {"double", doubles},    {"rdtsc", rdtsc},
#endif
    {"getpid", calls},      {"pipes", pipes},       {"fork", forks},        {"faults", faults},
    {"exec", execs},        {"sbrk", growing},      {"disk", disk},         {"console", console},
};

int main(int argc, char **argv) {
  for (uint i = 0; argc > 1 && i < sizeof kinds / sizeof *kinds; i++) {
    if (strcmp(argv[1], kinds[i].name) != 0) continue;
    uint sum = 0;
    for (int times = argc > 2 ? atoi(argv[2]) : 1; times > 0; times--) sum += kinds[i].run();
    printf(1, "checksum %d\n", sum);
  }
  exit();
}
