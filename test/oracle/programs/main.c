#define REPORT(round) report(#round, round, 24)

int main(void) {
  __asm__ volatile("fninit");
  REPORT(long_arithmetic), REPORT(narrow_arithmetic), REPORT(bit_builtins), REPORT(bit_fields), REPORT(atomics);
  REPORT(switches), REPORT(calls), REPORT(arrays), REPORT(counted_loops);
  REPORT(floats), REPORT(doubles), REPORT(long_doubles), REPORT(lottery);
  return 0;
}
