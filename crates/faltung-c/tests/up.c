// The option `up`.

#include "check.h"

static void the_product_is_that_with_zeros_between(void) {
  for (int round = 0; round < 600; round++) {
    int64_t a[20], spread[100] = {0}, b[20], expected[120], found[120];
    const size_t a_len = 1 + random_word() % 20;
    const size_t b_len = 1 + random_word() % 20;
    const size_t up = 1 + random_word() % 5;
    for (size_t i = 0; i < a_len; i++) a[i] = spread[i * up] = (int64_t)(random_word() % 19) - 9;
    for (size_t i = 0; i < b_len; i++) b[i] = (int64_t)(random_word() % 19) - 9;
    faltung_options options = {.size = sizeof options, .operation = round % 2, .window = round % 3};
    options.down = random_word() % 4;
    if (options.window == FALTUNG_FULL && round % 5 < 2) {
      options.wrap = round % 5 ? FALTUNG_CYCLIC : FALTUNG_NEGACYCLIC;
      options.period = up * (1 + random_word() % 20);
    }
    // The window FALTUNG_SAME also counts the zeros after the last value.
    const size_t spread_len = options.window == FALTUNG_SAME ? a_len * up : (a_len - 1) * up + 1;
    size_t len, found_len;
    OK(faltung_output_len(spread_len, b_len, &options, &len));
    OK(faltung_convolve_i64(spread, spread_len, b, b_len, expected, len, &options));

    options.up = up;
    OK(faltung_output_len(a_len, b_len, &options, &found_len));
    CHECK(found_len == len);
    OK(faltung_convolve_i64(a, a_len, b, b_len, found, len, &options));
    CHECK(memcmp(found, expected, len * sizeof *found) == 0);

    faltung_plan *plan;
    memset(found, 1, sizeof found);
    OK(faltung_plan_prepare_i64(a_len, b, b_len, &options, &plan));
    OK(faltung_plan_run_i64(plan, a, a_len, NULL, 0, found, len));
    CHECK(memcmp(found, expected, len * sizeof *found) == 0);
    OK(faltung_plan_free(plan));
  }
}

static void floats_change_their_rate(void) {
  const double a[] = {4, 8, 6}, b[] = {1, 2, 1};
  const faltung_options options = {.size = sizeof options, .down = 3, .up = 2};
  double out[3];
  OK(faltung_convolve_f64(a, 3, b, 3, out, 3, &options));
  CHECK(out[0] == 4 && out[1] == 16 && out[2] == 6);
}

static void bad_options_are_refused(void) {
  const int64_t b[] = {1};
  faltung_options options = {.size = sizeof options, .up = 2};
  faltung_stream *stream;
  size_t len;
  REFUSED(faltung_stream_new_i64(b, 1, 1, 1, &options, &stream), "no option but the modulus");
  options.wrap = FALTUNG_CYCLIC;
  options.period = 5;
  REFUSED(faltung_output_len(3, 2, &options, &len), "multiple of up");
  options.up = UINT64_MAX;
  REFUSED(faltung_output_len(3, 2, &options, &len), "limit");
}

int main(void) {
  the_product_is_that_with_zeros_between();
  floats_change_their_rate();
  bad_options_are_refused();
  OK(faltung_release_memory());
}
