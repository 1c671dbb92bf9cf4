// `down`, and the options of the first version, which end before that field.

#include "check.h"

static void every_qth_output_is_kept(void) {
  for (int round = 0; round < 200; round++) {
    int64_t a[40], b[40], whole[80], kept[80];
    const size_t a_len = 1 + random_word() % 40, b_len = 1 + random_word() % 40;
    for (int i = 0; i < 40; i++) {
      a[i] = (int64_t)(random_word() % 19) - 9;
      b[i] = (int64_t)(random_word() % 19) - 9;
    }
    faltung_options options = {.size = sizeof options, .operation = round % 2, .window = round % 3};
    size_t whole_len, kept_len;
    OK(faltung_output_len(a_len, b_len, &options, &whole_len));
    OK(faltung_convolve_i64(a, a_len, b, b_len, whole, whole_len, &options));
    options.down = round % 7 ? 1 + random_word() % 5 : UINT64_MAX;
    OK(faltung_output_len(a_len, b_len, &options, &kept_len));
    CHECK(kept_len == (whole_len - 1) / options.down + 1);
    OK(faltung_convolve_i64(a, a_len, b, b_len, kept, kept_len, &options));
    for (size_t i = 0; i < kept_len; i++) CHECK(kept[i] == whole[i * options.down]);

    faltung_plan *plan;
    memset(kept, 0, sizeof kept);
    OK(faltung_plan_prepare_i64(a_len, b, b_len, &options, &plan));
    OK(faltung_plan_run_i64(plan, a, a_len, NULL, 0, kept, kept_len));
    for (size_t i = 0; i < kept_len; i++) CHECK(kept[i] == whole[i * options.down]);
    OK(faltung_plan_free(plan));
  }
}

static void a_dropped_output_does_not_overflow(void) {
  const int64_t a[] = {1, INT64_MAX, 3}, b[] = {4};
  const faltung_options options = {.size = sizeof options, .down = 2};
  int64_t out[2];
  OK(faltung_convolve_i64(a, 3, b, 1, out, 2, &options));
  CHECK(out[0] == 4 && out[1] == 12);
  faltung_stream *stream;
  REFUSED(faltung_stream_new_i64(b, 1, 1, 1, &options, &stream), "no option but the modulus");
}

// AddressSanitizer fails the program if the library reads past these shorter options.
static void the_first_options_still_serve(void) {
  const size_t size = offsetof(faltung_options, down);
  const faltung_options valid = {.size = size, .window = FALTUNG_VALID};
  void *first = calloc(1, size);
  size_t len;
  OK(faltung_output_len(3, 2, first, &len));
  CHECK(len == 4);
  memcpy(first, &valid, size);
  OK(faltung_output_len(3, 2, first, &len));
  CHECK(len == 2);
  free(first);
}

int main(void) {
  every_qth_output_is_kept();
  a_dropped_output_does_not_overflow();
  the_first_options_still_serve();
  OK(faltung_release_memory());
}
