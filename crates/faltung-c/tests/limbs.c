// Products of limbs against GMP's, on GMP's own buffers.

#include <gmp.h>

#include "check.h"

static void compare(const mp_limb_t *a, size_t a_len, const mp_limb_t *b, size_t b_len) {
  size_t len = a_len + b_len;
  mp_limb_t *expected = malloc(len * sizeof *a), *out = malloc(len * sizeof *a);
  mpn_mul(expected, a, a_len, b, b_len);
  OK(faltung_multiply(a, a_len, b, b_len, out, len));
  CHECK(mpn_cmp(out, expected, len) == 0);
  OK(faltung_multiply(b, b_len, a, a_len, out, len));
  CHECK(mpn_cmp(out, expected, len) == 0);
  free(expected);
  free(out);
}

int main(void) {
  const size_t lens[][2] = {{1, 1}, {7, 3}, {100, 90}, {3000, 2}, {5000, 4000}};
  for (size_t i = 0; i < sizeof lens / sizeof *lens; i++) {
    size_t a_len = lens[i][0], b_len = lens[i][1];
    mp_limb_t *a = malloc(a_len * sizeof *a), *b = malloc(b_len * sizeof *b);
    // Long runs of ones and zeros, which carry far.
    mpn_random2(a, a_len);
    for (size_t j = 0; j < b_len; j++) b[j] = random_word();
    compare(a, a_len, b, b_len);
    compare(a, a_len, a, a_len);
    free(a);
    free(b);
  }

  // No limbs are zero.
  mp_limb_t five = 5, out = 1;
  OK(faltung_multiply(NULL, 0, &five, 1, &out, 1));
  CHECK(out == 0);
}
