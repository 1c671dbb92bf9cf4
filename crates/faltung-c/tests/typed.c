// Each typed form reaches its own type, from C.

#include <complex.h>

#include "check.h"

// (x + y·t)(y + x·t), by a call, both plans and a stream.
#define TEST(suffix, T, x, y)                                                   \
  do {                                                                          \
    const T a[] = {x, y, 0}, b[] = {y, x};                                      \
    T out[4][3];                                                                \
    faltung_plan *plan, *prepared;                                              \
    faltung_stream *stream;                                                     \
    OK(faltung_convolve_##suffix(a, 2, b, 2, out[0], 3, NULL));                 \
    OK(faltung_plan_new_##suffix(2, 2, NULL, &plan));                           \
    OK(faltung_plan_run_##suffix(plan, a, 2, b, 2, out[1], 3));                 \
    OK(faltung_plan_prepare_##suffix(2, b, 2, NULL, &prepared));                \
    OK(faltung_plan_run_##suffix(prepared, a, 2, NULL, 0, out[2], 3));          \
    OK(faltung_stream_new_##suffix(b, 2, 1, 1, NULL, &stream));                 \
    OK(faltung_stream_process_##suffix(stream, a, 3, out[3], 3));               \
    for (int i = 0; i < 4; i++) {                                               \
      CHECK(out[i][0] == a[0] * a[1] && out[i][2] == a[0] * a[1]);              \
      CHECK(out[i][1] == a[0] * a[0] + a[1] * a[1]);                            \
    }                                                                           \
    OK(faltung_plan_free(plan));                                                \
    OK(faltung_plan_free(prepared));                                            \
    OK(faltung_stream_free(stream));                                            \
  } while (0)

int main(void) {
  TEST(f32, float, 1.5f, -2);
  TEST(f64, double, 1.5, -2);
  TEST(cf32, float complex, 1 + 2 * I, 3 - I);
  TEST(cf64, double complex, 1 + 2 * I, 3 - I);
  TEST(u32, uint32_t, UINT32_MAX - 2, 1u << 30);
  TEST(u64, uint64_t, UINT64_MAX - 2, UINT64_C(1) << 62);
  TEST(i64, int64_t, -3, 1 << 30);
  OK(faltung_release_memory());
}
