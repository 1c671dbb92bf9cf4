// Assertions and seeded numbers for the test programs, in both languages.

#include <faltung.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define OK(call) CHECK((call) == FALTUNG_OK)
#define FAILS(call, status, words) CHECK((call) == (status) && strstr(faltung_message(), words))
#define REFUSED(call, words) FAILS(call, FALTUNG_INVALID, words)

static inline void check(int holds, const char *condition, const char *file, int line) {
  if (holds) return;
  fprintf(stderr, "%s:%d: not so: %s\nmessage: %s\n", file, line, condition, faltung_message());
  exit(1);
}

// Knuth's generator, with the high bits folded into the low.
static inline uint64_t random_word(void) {
  static uint64_t state = 1;
  state = state * 6364136223846793005u + 1442695040888963407u;
  return state ^ state >> 32;
}
