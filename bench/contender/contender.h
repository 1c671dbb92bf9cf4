/* What a shared library exports to take part in the benchmark. src/lib.rs is the same in Rust. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What to compute, with the element type of the operands and, where it differs, of the output. */
typedef enum {
  LINEAR_F64,     /* double */
  LINEAR_F32,     /* float */
  LINEAR_COMPLEX, /* pairs of doubles */
  MODULAR_32,     /* uint32_t */
  MODULAR_64,     /* uint64_t; a modulus of 0 means 2^64 */
  NEGACYCLIC,     /* uint64_t, mod x^a_len + 1 and a prime */
  INTEGERS_32,    /* int32_t into int64_t */
  INTEGERS_64,    /* int64_t into three uint64_t: two's complement, low limb first */
  LIMBS,          /* uint64_t: a product of natural numbers, low limb first */
  DECIMAL,        /* ASCII digits: a product of natural numbers that fills the output */
  STREAM,         /* float: a through the filter b, 128 samples at a time */
  DFT,            /* pairs of doubles: the forward transform of a, in natural order */
  EVALUATE,       /* uint32_t: the polynomial a at the points b, mod a prime */
  INTERPOLATE,    /* uint32_t: the polynomial with the values b at the points a */
  SERIES_INVERSE  /* uint32_t: 1 / a mod x^a_len */
} Task;

/* The buffers are aligned to 64 bytes and outlive every entry. Lengths count elements. */
typedef struct {
  Task task;
  uint64_t modulus;
  const void *a, *b;
  void *out;
  size_t a_len, b_len, out_len;
} Job;

/* One way to do a job, with its plans and buffers ready. */
typedef struct {
  void *state;
  /* Does the job `times` times. Unless `deliver`, the result may stay in the library's own form. */
  void (*run)(void *state, size_t times, bool deliver);
  void (*release)(void *state);
} Entry;

/* Hands an entry over. Of a contender's variants, the fastest counts. What follows "; " in its
   name is a caveat, which the table shows. */
typedef void (*Offer)(void *harness, const char *variant, Entry entry);

/* Optional. Called first, and only when a run on AVX2 is made on a processor with AVX-512. Keeps
   the contenders off AVX-512 and returns NULL, or returns the reason why it cannot. */
const char *contender_hold_to_avx2(void);

/* One line for each contender that can run here: its name, a tab and its version. */
const char *contender_list(void);

/* Offers each way in which the named contender can do the job, if there is any. */
void contender_enter(const char *name, const Job *job, Offer offer, void *harness);

#ifdef __cplusplus
}
#endif
