static void switches(void) {
  u32 value = next(), total = value;
  switch (value % 11) {
    case 0: total += next(); // falls through
    case 1: total ^= 0x55; break;
    case 2: total *= 9; break;
    case 3: mix(3); break;
    case 4: total >>= 4; break;
    case 5: total = -total; break;
    case 7: total = next() & total; break;
    case 8: return;
  }
  switch (value >> 27) {
    case 1: case 4: case 9: case 16: case 25: total++;
  }
  static void *const labels[] = {&&odd, &&even};
  goto *labels[value >> 8 & 1];
odd:
  total *= 3;
even:
  mix(total);
}

static u32 ackermann(u32 m, u32 n) { return m == 0 ? n + 1 : ackermann(m - 1, n == 0 ? 1 : ackermann(m, n - 1)); }

static APART i64 total_of(int count, ...) {
  __builtin_va_list arguments;
  __builtin_va_start(arguments, count);
  i64 total = 0;
  while (count--) total += count % 2 ? __builtin_va_arg(arguments, int) : __builtin_va_arg(arguments, i64);
  __builtin_va_end(arguments);
  return total;
}

struct record {
  u32 words[37];
  u8 tail[3];
};

static APART struct record changed(struct record copy, u32 value) {
  copy.words[value % 37] = value;
  copy.tail[value % 3] += value;
  return copy;
}

static APART __attribute__((stdcall)) u32 callee_pops(u32 a, u32 b) { return a - b; }

static void calls(void) {
  u32 value = next();
  mix(ackermann(2, value % 9));
  mix(total_of(4, value, (i64)value << 9, -7, -1LL));
  mix(callee_pops(value, next()));
  struct record blank = {{value}}, result = changed(changed(blank, value), next());
  mix_bytes(&result, sizeof result - 1);
}

static void arrays(void) {
  int length = 1 + next() % 40;
  short numbers[length];
  for (int n = 0; n < length; n++) {
    short value = next();
    int place = n;
    for (; place > 0 && numbers[place - 1] > value; place--) numbers[place] = numbers[place - 1];
    numbers[place] = value;
  }
  mix_bytes(numbers, sizeof numbers);
}

static void counted_loops(void) {
  u32 start = next(), rounds = next() % 1000;
  volatile u32 up;
  for (up = start; up != start + rounds; up++) continue;
  volatile short down;
  for (down = rounds; down > -9; down -= 7) continue;
  u32 outer, inner = 0, steps = 0;
  for (outer = 0; outer < rounds % 9; outer++)
    for (inner = outer; inner <= rounds; inner += 3) __asm__ volatile("" : "=r"(steps) : "0"(steps + 5));
  mix(up), mix(down), mix(outer), mix(inner), mix(steps);
}
