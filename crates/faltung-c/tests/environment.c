// Exact products under each rounding mode, which the caller then still has.

#include <fenv.h>

#include "check.h"

enum { LEN = 5000 };

int main(void) {
  static int64_t ones[LEN], out[2 * LEN - 1];
  for (int i = 0; i < LEN; i++) ones[i] = 1;
  const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO, FE_TONEAREST};
  for (int mode = 0; mode < 4; mode++) {
    CHECK(fesetround(modes[mode]) == 0);
    faltung_options options = {.size = sizeof options, .threads = 2};
    OK(faltung_convolve_i64(ones, LEN, ones, LEN, out, 2 * LEN - 1, &options));
    for (int i = 0; i < 2 * LEN - 1; i++) CHECK(out[i] == (i < LEN ? i + 1 : 2 * LEN - 1 - i));

    // To nearest, 1 + 2^-60 is 1 and 1 - 2^-60 is too.
    const double terms[] = {0x1p-60, 1, -0x1p-60}, taps[] = {1, 1};
    double sums[4];
    OK(faltung_convolve_f64(terms, 3, taps, 2, sums, 4, NULL));
    CHECK(sums[1] == 1 && sums[2] == 1);

    volatile double one = 1, tiny = 0x1p-60;
    CHECK((one + tiny > 1) == (modes[mode] == FE_UPWARD));
    CHECK(fegetround() == modes[mode]);
  }
}
