// The option `accuracy`.

#include <math.h>

#include "check.h"

enum { LEN = 500 };

int main(void) {
  static double halves[LEN], out[2 * LEN - 1];
  for (int k = 0; k < LEN; k++) halves[k] = k ? halves[k - 1] / 2 : 1;
  faltung_options options = {.size = sizeof options, .accuracy = FALTUNG_RELATIVE};
  OK(faltung_convolve_f64(halves, LEN, halves, LEN, out, 2 * LEN - 1, &options));
  for (int k = 0; k < LEN; k++) CHECK(fabs(out[k] / ((k + 1) * halves[k]) - 1) < 1e-7);
  OK(faltung_convolve_f64(halves, LEN, halves, LEN, out, 2 * LEN - 1, NULL));
  for (int k = 0; k < 2 * LEN - 1; k++) CHECK(out[k] >= 0);

  const float one = 1;
  float single;
  faltung_stream *stream;
  REFUSED(faltung_convolve_f32(&one, 1, &one, 1, &single, 1, &options), "only the type f64");
  REFUSED(faltung_stream_new_f64(halves, 1, 1, 1, &options, &stream), "no option but the modulus");
  options.accuracy = 2;
  REFUSED(faltung_convolve_f64(halves, 1, halves, 1, out, 1, &options), "unknown accuracy");
  OK(faltung_release_memory());
}
