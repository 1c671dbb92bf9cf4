// Bad input gets a status and a message that names the cause.

#define _POSIX_C_SOURCE 200809L

#include <math.h>
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

#define OPTIONS(...) (&(faltung_options){.size = sizeof(faltung_options), __VA_ARGS__})
#define WITH(...) faltung_convolve_f64(a, 3, b, 2, out, 4, OPTIONS(__VA_ARGS__))

static const double a[] = {1, 2, 3}, b[] = {4, 5};
static double out[4];

static void pointers_and_lengths(void) {
  double row[9] = {1, 2, 3, 0, 0, 0, 0, 4, 5};
  void *odd = (char *)row + 1, *last = (void *)(UINTPTR_MAX - 7);
  out[0] = 7;
  REFUSED(faltung_convolve_f64(NULL, 3, b, 2, out, 4, NULL), "a is a null");
  REFUSED(faltung_convolve_f64(a, 3, NULL, 2, out, 4, NULL), "b is a null");
  REFUSED(faltung_convolve_f64(a, 3, b, 2, NULL, 4, NULL), "out is a null");
  REFUSED(faltung_convolve(FALTUNG_F64, odd, 3, b, 2, out, 4, NULL), "a is not aligned to 8");
  REFUSED(faltung_convolve(FALTUNG_F64, a, 3, b, 2, odd, 4, NULL), "out is not aligned");
  REFUSED(faltung_convolve_f64(a, 3, b, 2, out, 3, NULL), "out has length 3, but 4");
  REFUSED(faltung_convolve_f64(a, 3, b, 2, out, 5, NULL), "out has length 5, but 4");
  REFUSED(faltung_convolve_f64(a, SIZE_MAX, b, 2, out, 0, NULL), "past the limit");
  REFUSED(faltung_convolve_f64(last, 3, b, 2, out, 4, NULL), "end of memory");
  REFUSED(faltung_convolve(0, a, 3, b, 2, out, 4, NULL), "unknown type 0");
  REFUSED(faltung_output_len(3, 2, NULL, NULL), "out_len is a null");
  CHECK(out[0] == 7);
  OK(faltung_convolve_f64(NULL, 0, b, 2, NULL, 0, NULL));

  // One value of overlap at either end is refused, and none is not.
  REFUSED(faltung_convolve_f64(row, 3, row + 7, 2, row + 2, 4, NULL), "out overlaps a");
  REFUSED(faltung_convolve_f64(row, 3, row + 7, 2, row + 4, 4, NULL), "out overlaps b");
  OK(faltung_convolve_f64(row, 3, row + 7, 2, row + 3, 4, NULL));
  CHECK(row[3] == 4 && row[6] == 15);

  uint64_t limbs[4] = {0};
  REFUSED(faltung_multiply(limbs, 1, limbs, 1, limbs, 2), "out overlaps a");
  REFUSED(faltung_multiply(limbs, 1, limbs, 1, limbs + 1, 3), "out has length 3, but 2");
  REFUSED(faltung_multiply(limbs, SIZE_MAX, limbs, 2, limbs + 2, 1), "past the limit");
}

static void options(void) {
  REFUSED(WITH(.operation = 2), "unknown operation 2");
  REFUSED(WITH(.wrap = 4), "unknown wrap 4");
  REFUSED(WITH(.window = -1), "unknown window 4294967295");
  REFUSED(WITH(.modulus = 7), "take a modulus");
  REFUSED(WITH(.period = 4), "needs a wrap");
  REFUSED(WITH(.twist = a), "needs the wrap FALTUNG_TWISTED");
  REFUSED(WITH(.end = 4), "need the window FALTUNG_RANGE");
  REFUSED(WITH(.wrap = FALTUNG_CYCLIC), "at least 1");
  REFUSED(WITH(.wrap = FALTUNG_CYCLIC, .period = UINT64_MAX), "past the limit");
  REFUSED(WITH(.wrap = FALTUNG_TWISTED, .period = 4), "options.twist is a null");
  REFUSED(WITH(.window = FALTUNG_RANGE, .start = -1, .end = 3), "-1..3");
  REFUSED(WITH(.window = FALTUNG_RANGE, .start = 1, .end = 5), "1..5");
  REFUSED(WITH(.operation = FALTUNG_CORRELATION, .wrap = FALTUNG_TWISTED, .period = 4, .twist = a),
          "linear, cyclic or negacyclic");
  REFUSED(WITH(.operation = FALTUNG_CORRELATION, .window = FALTUNG_RANGE, .start = INT64_MIN,
               .end = INT64_MAX), "lags");
  uint32_t one = 1, residue;
  REFUSED(faltung_convolve_u32(&one, 1, &one, 1, &residue, 1, OPTIONS(.modulus = UINT64_MAX)),
          "the modulus");
}

static void sizes_of_options(void) {
  struct {
    faltung_options known;
    uint64_t added;
  } later = {0};
  size_t len;
  OK(faltung_output_len(3, 2, &later.known, &len));
  CHECK(len == 4);
  later.known.window = FALTUNG_VALID;
  REFUSED(faltung_output_len(3, 2, &later.known, &len), "options.size is 0");
  later.known.size = sizeof later.known - 1;
  REFUSED(faltung_output_len(3, 2, &later.known, &len), "options.size");
  later.known.size = UINT32_MAX;
  REFUSED(faltung_output_len(3, 2, &later.known, &len), "options.size");
  later.known.size = sizeof later;
  OK(faltung_output_len(3, 2, &later.known, &len));
  CHECK(len == 2);
  later.added = 1;
  REFUSED(faltung_output_len(3, 2, &later.known, &len), "this version");
  REFUSED(faltung_output_len(3, 2, (void *)((char *)&later + 1), &len), "options is not aligned");
}

static void handles(void) {
  faltung_plan *plan = (void *)out, *prepared;
  faltung_stream *stream = (void *)out;
  REFUSED(faltung_plan_new_f64(SIZE_MAX, 2, NULL, &plan), "past the limit");
  REFUSED(faltung_stream_new_f64(a, 0, 1, 1, NULL, &stream), "at least one tap");
  CHECK(!plan && !stream);
  REFUSED(faltung_plan_new_f64(3, 2, NULL, NULL), "is a null");
  REFUSED(faltung_plan_prepare_f64(3, NULL, 2, NULL, &plan), "b is a null");
  REFUSED(faltung_stream_new_f64(a, 3, 1, 0, NULL, &stream), "at least one channel");
  REFUSED(faltung_stream_new_f64(a, 3, 2, 1, NULL, &stream), "the kernel has length 3");
  REFUSED(faltung_stream_new_f64(a, 3, SIZE_MAX, SIZE_MAX, NULL, &stream), "is past the limit");
  REFUSED(faltung_stream_new_f64(a, 3, 1, 1, OPTIONS(.threads = 2), &stream), "but the modulus");
  REFUSED(faltung_plan_run_f64(NULL, a, 3, b, 2, out, 4), "plan is a null");
  REFUSED(faltung_stream_reset(NULL), "stream is a null");
  OK(faltung_plan_free(NULL));
  OK(faltung_stream_free(NULL));

  OK(faltung_plan_new_f64(3, 2, NULL, &plan));
  OK(faltung_plan_prepare_f64(3, b, 2, NULL, &prepared));
  OK(faltung_stream_new_f64(b, 2, 1, 2, NULL, &stream));
  REFUSED(faltung_plan_run_f64(plan, a, 2, b, 2, out, 4), "a has length 2, but 3");
  REFUSED(faltung_plan_run_f64(plan, a, 3, NULL, 0, out, 4), "b has length 0, but 2");
  REFUSED(faltung_plan_run_f64(plan, a, 3, b, 2, out, 9), "out has length 9, but 4");
  REFUSED(faltung_plan_run_f64(plan, a, 3, out, 2, out, 4), "out overlaps b");
  REFUSED(faltung_plan_run_f64(prepared, a, 3, b, 2, out, 4), "b has length 2, but 0");
  REFUSED(faltung_plan_run(FALTUNG_U64, plan, a, 3, b, 2, out, 4), "another type than u64");
  REFUSED(faltung_plan_run_f64((void *)stream, a, 3, b, 2, out, 4), "not a plan");
  REFUSED(faltung_plan_free((void *)stream), "not a plan");
  REFUSED(faltung_stream_free((void *)plan), "not a stream");
  REFUSED(faltung_stream_reset((void *)out), "not a stream");
  REFUSED(faltung_stream_process(FALTUNG_F32, stream, a, 2, out, 1), "another type than f32");
  REFUSED(faltung_stream_process_f64(stream, a, 3, out, 1), "no multiple of 2");
  REFUSED(faltung_stream_process_f64(stream, a, 2, out, 2), "out has length 2, but 1");
  REFUSED(faltung_stream_process_f64(stream, out, 2, out, 1), "out overlaps piece");

  // None of that has harmed them.
  OK(faltung_plan_run_f64(plan, a, 3, b, 2, out, 4));
  CHECK(out[1] == 13);
  OK(faltung_stream_process_f64(stream, a, 2, out, 1));
  CHECK(out[0] == 14);
  OK(faltung_plan_free(plan));
  OK(faltung_plan_free(prepared));
  OK(faltung_stream_free(stream));
}

static void overflow(void) {
  const int64_t large[] = {1, INT64_MAX}, two = 2;
  int64_t twice[2];
  faltung_stream *stream;
  FAILS(faltung_convolve_i64(large, 2, &two, 1, twice, 2, NULL), FALTUNG_OVERFLOW, "output 1");
  OK(faltung_stream_new_i64(&two, 1, 1, 1, NULL, &stream));
  FAILS(faltung_stream_process_i64(stream, large, 2, twice, 2), FALTUNG_OVERFLOW, "output 1");
  REFUSED(faltung_stream_process_i64(stream, large, 1, twice, 1), "faltung_stream_reset");
  OK(faltung_stream_reset(stream));
  OK(faltung_stream_process_i64(stream, large, 1, twice, 1));
  CHECK(twice[0] == 2);
  OK(faltung_stream_free(stream));
}

static void *fail_elsewhere(void *unused) {
  CHECK(*faltung_message() == 0);
  REFUSED(WITH(.wrap = 9), "unknown wrap");
  return unused;
}

static void each_thread_has_its_message(void) {
  pthread_t thread;
  REFUSED(WITH(.window = 9), "unknown window");
  CHECK(pthread_create(&thread, NULL, fail_elsewhere, NULL) == 0);
  CHECK(pthread_join(thread, NULL) == 0);
  CHECK(strstr(faltung_message(), "unknown window") != NULL);
}

static void tap_that_is_not_finite(void) {
  const double kernel[] = {1, 0, 0, NAN};
  faltung_stream *stream;
  REFUSED(faltung_stream_new_f64(kernel, 4, 1, 1, NULL, &stream), "not finite");
  CHECK(stream == NULL);
}

// In a process that has not yet chosen one.
static void unknown_back_end(void) {
  int status;
  if (fork() == 0) {
    setenv("FALTUNG_BACKEND", "abacus", 1);
    FAILS(faltung_convolve_f64(a, 3, b, 2, out, 4, NULL), FALTUNG_UNAVAILABLE, "abacus");
    _exit(0);
  }
  CHECK(wait(&status) > 0 && status == 0);
}

// Has AddressSanitizer refuse a huge request, as the system would.
const char *__asan_default_options(void) { return "allocator_may_return_null=1"; }

int main(void) {
  faltung_plan *plan;
  unknown_back_end();
  tap_that_is_not_finite();
  pointers_and_lengths();
  options();
  sizes_of_options();
  handles();
  overflow();
  each_thread_has_its_message();
  FAILS(faltung_plan_new_f64((size_t)1 << 40, (size_t)1 << 40, NULL, &plan), FALTUNG_OUT_OF_MEMORY,
        "out of memory");
}
