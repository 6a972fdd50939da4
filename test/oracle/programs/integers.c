static void long_arithmetic(void) {
  u64 a = next64(), b = next64();
  int count = next() % 64;
  mix(a + b), mix(a - b), mix(a * b), mix(-a);
  mix(a << count), mix(a >> count), mix((i64)a >> count), mix(a << 13 | a >> 51);
  mix(a < b), mix((i64)a <= (i64)b), mix((i64)a > (i64)b ? a : b);
  if (b) mix(a / b), mix(a % b);
  mix((i64)(int)a * (int)b), mix((u64)(u32)a * (u32)b);
}

#define NARROW(type)                                                         \
  do {                                                                       \
    type a = next64(), b = next64(), result;                                 \
    mix((type)(a * b)), mix(a / 7), mix(a % 10), mix(a / 16), mix(a >> 3);   \
    mix(a < b ? a : b), mix(a == b), mix((a > b) - (a < b));                 \
    if (b != 0 && b != (type)-1) mix((type)(a / b)), mix((type)(a % b));     \
    mix(__builtin_add_overflow(a, b, &result)), mix(result);                 \
    mix(__builtin_sub_overflow(a, b, &result)), mix(result);                 \
    mix(__builtin_mul_overflow(a, b, &result)), mix(result);                 \
  } while (0)

static void narrow_arithmetic(void) {
  NARROW(signed char);
  NARROW(u8);
  NARROW(short);
  NARROW(u16);
  NARROW(int);
  NARROW(u32);
}

static void bit_builtins(void) {
  u64 wide = next64() | 1u << 20;
  u32 word = wide, count = next() % 32;
  mix(__builtin_clz(word)), mix(__builtin_ctz(word)), mix(__builtin_ffs(word >> count)), mix(__builtin_clzll(wide));
  mix(__builtin_parity(word)), mix(__builtin_bswap16(word)), mix(__builtin_bswap32(word)), mix(__builtin_bswap64(wide));
  mix(word << count | word >> (-count & 31)), mix(word >> count & 1), mix(word & ~(1u << count));
  __builtin_prefetch(&wide);
}

static void bit_fields(void) {
  static struct __attribute__((packed)) {
    u32 flag : 1;
    int small : 5;
    u32 middle : 19;
    i64 large : 41;
    u32 last : 6;
  } fields[3];
  u32 at = next() % COUNT(fields);
  fields[at].flag ^= next();
  fields[at].small += next() % 9;
  fields[at].middle = next();
  fields[at].large -= (int)next();
  fields[at].last++;
  mix(fields[at].small * fields[at].large);
  mix_bytes(fields, sizeof fields);
}

#define ATOMICS(type)                                                        \
  do {                                                                       \
    static type cell __attribute__((aligned(8)));                            \
    type value = next64(), guess = next() % 2 ? cell : value;                \
    mix(__sync_val_compare_and_swap(&cell, guess, value));                   \
    mix(__sync_fetch_and_add(&cell, value)), mix(__sync_fetch_and_or(&cell, 16)); \
    mix(__sync_sub_and_fetch(&cell, guess) == 0);                            \
    mix(__atomic_exchange_n(&cell, guess, __ATOMIC_SEQ_CST));                \
    __atomic_store_n(&cell, value, __ATOMIC_SEQ_CST);                        \
    __sync_synchronize();                                                    \
    mix(__atomic_load_n(&cell, __ATOMIC_SEQ_CST));                           \
  } while (0)

static void atomics(void) {
  ATOMICS(u8);
  ATOMICS(u16);
  ATOMICS(u32);
  ATOMICS(u64);
}
