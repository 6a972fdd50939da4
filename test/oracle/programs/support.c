// What the programs share. They are joined into one file, and each prints a digest of all that it computed.
typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef long long i64;
typedef unsigned long long u64;

#define APART __attribute__((noinline))
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static u32 state = 1, digest;

static APART u32 next(void) {
  state ^= state << 13;
  state ^= state >> 17;
  return state ^= state << 5;
}

// Of any length, so that small and large values are equally common.
static u64 next64(void) {
  u64 bits = (u64)next() << 32;
  bits |= next();
  return (i64)bits >> next() % 64;
}

static APART void mix(u64 value) { digest = (digest << 5 | digest >> 27) * 0x01000193 + (u32)value + 3 * (u32)(value >> 32); }

static void mix_bytes(const void *start, u32 length) {
  for (const u8 *byte = start; length--; byte++) mix(*byte);
}

static void report(const char *name, void (*round)(void), int rounds) {
  while (rounds--) round();
  print(name);
  put_char(' ');
  print_hex(digest);
  put_char('\n');
  digest = 0;
}

// Compilers call these, and a 32-bit libgcc may not be installed.
void *memcpy(void *to, const void *from, __SIZE_TYPE__ length) {
  void *cursor = to;
  __asm__ volatile("rep movsb" : "+D"(cursor), "+S"(from), "+c"(length) : : "memory");
  return to;
}

void *memset(void *to, int value, __SIZE_TYPE__ length) {
  void *cursor = to;
  __asm__ volatile("rep stosb" : "+D"(cursor), "+c"(length) : "a"(value) : "memory");
  return to;
}

u64 __udivmoddi4(u64 dividend, u64 divisor, u64 *remainder) {
  u64 quotient = 0;
  for (int shift = __builtin_clzll(divisor); shift >= 0; shift--) {
    if (dividend < divisor << shift) continue;
    dividend -= divisor << shift;
    quotient |= 1ULL << shift;
  }
  if (remainder) *remainder = dividend;
  return quotient;
}

u64 __udivdi3(u64 dividend, u64 divisor) { return __udivmoddi4(dividend, divisor, 0); }

u64 __umoddi3(u64 dividend, u64 divisor) {
  __udivmoddi4(dividend, divisor, &dividend);
  return dividend;
}
