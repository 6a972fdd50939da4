// Lets `hw4 new-course` try a solution's new system calls, one line of the console at a time. A line is a letter and up
// to three numbers. Each answer is a line <hw4 ...> of numbers in hex. LEARN_DECLARATIONS and LEARN_CALLS name the calls.
int fork(void), wait(int *status), getpid(void), uptime(void), exit(int status);
int read(int fd, void *to, int count), write(int fd, const void *from, int count);
int sleep(int ticks) __attribute__((weak)), pause(int ticks) __attribute__((weak));

LEARN_DECLARATIONS
static int (*const calls[])(long, long) = {LEARN_CALLS};
static unsigned buffer[LEARN_BUFFER_BYTES / 4];

// One write, so that what the kernel prints meanwhile seldom lands inside it.
static void say(char kind, unsigned first, unsigned second) {
  static char line[] = "<hw4 k 00000000 00000000>\n";
  line[5] = kind;
  for (int digit = 0; digit < 8; digit++) {
    line[14 - digit] = "0123456789abcdef"[first >> 4 * digit & 15];
    line[23 - digit] = "0123456789abcdef"[second >> 4 * digit & 15];
  }
  write(1, line, sizeof line - 1);
}

static int next_number(char **text) {
  int sign = 1, number = 0;
  while (**text == ' ') ++*text;
  if (**text == '-') sign = -1, ++*text;
  while (**text >= '0' && **text <= '9') number = number * 10 + *(*text)++ - '0';
  return sign * number;
}

static int fill_and_show(int call) {
  for (volatile unsigned *word = buffer; word < buffer + sizeof buffer / 4; word++) *word = 0;
  int result = calls[call]((long)buffer, 0);
  for (unsigned word = 0; word < sizeof buffer / 4; word++)
    if (buffer[word]) say('w', word * 4, buffer[word]);
  return result;
}

static int obey(char command, int a, int b, int c) {
  if (command == 'c') return calls[a] ? calls[a](b, c) : -1;
  if (command == 'g') return calls[a] ? fill_and_show(a) : -1;
  if (command == 'z') return sleep ? sleep(a) : pause(a);
  if (command == 's')
    for (int end = uptime() + a; uptime() < end;)
      for (volatile int round = 0; round < 100000; round++) {}
  // The child takes the next lines.
  if (command == 'f' && fork() > 0) wait(0), exit(0);
  return getpid();
}

int main(void) {
  static char line[64];
  for (say('=', getpid(), 0);;) {
    int length = 0;
    while (length < sizeof line - 1 && read(0, line + length, 1) == 1 && line[length] != '\n') length++;
    line[length] = 0;
    char *rest = line + 1;
    int a = next_number(&rest), b = next_number(&rest), c = next_number(&rest);
    say('=', obey(line[0], a, b, c), 0);
  }
}
