#define FLOATING(type, size)                                                                    \
  do {                                                                                          \
    type a = (i64)next64(), b = (int)next(), c = next() % 1000;                                 \
    a /= (type)(next64() | 1), b /= (type)(next() | 1);                                         \
    type results[] = {a + b, a - c, b * c, a / (c + 1), -a * b + c, a < 0 ? -a : a, a > b ? a : b}; \
    for (u32 n = 0; n < COUNT(results); n++) mix_bytes(&results[n], size);                      \
    mix(a < b), mix(a >= c), mix(b == c), mix(__builtin_isunordered(c / c, b));                 \
    mix((int)c), mix((short)(c / -3)), mix((u32)(c * 4000000)), mix((i64)(c * c * -1e9f));      \
    mix((u64)(c * 1.8e16f)), mix(__builtin_isinf(1 / c) != 0), mix(__builtin_signbit(b) != 0);  \
  } while (0)

static void floats(void) { FLOATING(float, 4); }
static void doubles(void) { FLOATING(double, 8); }
static void long_doubles(void) { FLOATING(long double, 10); }

// A draw as students write it.
static void lottery(void) {
  static const int tickets[] = {80, 20, 10, 1, 333};
  double draw = next() / 4294967296.0, reached = 0, root;
  u32 winner = 0;
  while (winner < COUNT(tickets) && (reached += (float)tickets[winner] / 444) <= draw) winner++;
  __asm__("fsqrt" : "=t"(root) : "0"(draw));
  mix(winner), mix((int)(root * 1e9 + 0.5));
}
