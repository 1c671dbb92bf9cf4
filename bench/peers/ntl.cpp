// NTL as a contender: products of polynomials, evaluation, interpolation and series inverse.
#include <NTL/ZZ_pX.h>
#include <NTL/lzz_pX.h>
#include <NTL/version.h>

#include <vector>

#include "../contender/contender.h"

using namespace NTL;

namespace {

// NTL's own evaluation and interpolation at many points are quadratic, so they get the
// subproduct tree that its user would write. Below this size the quadratic ones are faster.
constexpr long LEAF_POINTS = 32;

struct Tree {
  vec_zz_p points;  // at a leaf only
  zz_pX product;    // of x - point
  std::vector<Tree> children;

  Tree(const zz_p *first, long count) {
    if (count <= LEAF_POINTS) {
      for (long i = 0; i < count; i++) points.append(first[i]);
      BuildFromRoots(product, points);
      return;
    }
    children.reserve(2);
    children.emplace_back(first, count / 2);
    children.emplace_back(first + count / 2, count - count / 2);
    mul(product, children[0].product, children[1].product);
  }

  void evaluate(const zz_pX &f, vec_zz_p &values) const {
    const zz_pX rest = f % product;
    if (children.empty()) values.append(eval(rest, points));
    for (const Tree &child : children) child.evaluate(rest, values);
  }

  // The sum of weight * product / (x - point) over the points.
  zz_pX combine(const zz_p *weights) const {
    if (!children.empty()) {
      const Tree &left = children[0], &right = children[1];
      return left.combine(weights) * right.product +
             right.combine(weights + deg(left.product)) * left.product;
    }
    zz_pX sum;
    sum.SetLength(points.length());
    for (long i = 0; i < points.length(); i++) {
      zz_p term;  // of the weighted quotient, by synthetic division
      for (long k = points.length(); k > 0; k--) {
        term = term * points[i] + weights[i] * product[k];
        sum[k - 1] += term;
      }
    }
    sum.normalize();
    return sum;
  }
};

template <class Polynomial>
void multiply(Polynomial &out, const Polynomial &a, const Polynomial &b) {
  mul(out, a, b);
}

void evaluate(zz_pX &out, const zz_pX &f, const zz_pX &points) {
  out.rep.SetLength(0);
  Tree(points.rep.elts(), points.rep.length()).evaluate(f, out.rep);
}

void interpolate(zz_pX &out, const zz_pX &points, const zz_pX &values) {
  const Tree tree(points.rep.elts(), points.rep.length());
  vec_zz_p weights;
  tree.evaluate(diff(tree.product), weights);
  for (long i = 0; i < weights.length(); i++) weights[i] = values[i] / weights[i];
  out = tree.combine(weights.elts());
}

void invert(zz_pX &out, const zz_pX &series, const zz_pX &) {
  InvTrunc(out, series, series.rep.length());
}

// The operands in NTL's types, under the modulus that is current when this is made.
template <class Polynomial, class Word>
struct Work {
  using Operation = void (*)(Polynomial &, const Polynomial &, const Polynomial &);

  Job job;
  Operation operation;
  typename Polynomial::coeff_type::context_type modulus;
  Polynomial a, b, out;

  Work(const Job &job, Operation operation) : job(job), operation(operation) {
    modulus.save();
    load(a, job.a, job.a_len);
    load(b, job.b, job.b_len);
  }

  static void load(Polynomial &polynomial, const void *words, size_t len) {
    polynomial.SetLength(len);
    for (size_t i = 0; i < len; i++) conv(polynomial[i], long(static_cast<const Word *>(words)[i]));
  }

  static void run(void *state, size_t times, bool deliver) {
    Work &work = *static_cast<Work *>(state);
    work.modulus.restore();
    while (times--) work.operation(work.out, work.a, work.b);
    for (size_t i = 0; deliver && i < work.job.out_len; i++)
      static_cast<Word *>(work.job.out)[i] = conv<long>(rep(coeff(work.out, i)));
  }

  static Entry entry(const Job &job, Operation operation) {
    return {new Work(job, operation), run, [](void *state) { delete static_cast<Work *>(state); }};
  }
};

}  // namespace

const char *contender_hold_to_avx2(void) {
#if defined(__AVX512F__) || !defined(__AVX2__)
  return "ntl.cpp was not compiled for a processor with AVX2 only";
#elif defined(NTL_HAVE_AVX512F) && !defined(NTL_AVOID_AVX512)
  return "NTL was built for AVX-512; configure it with NTL_AVOID_AVX512=on";
#else
  return nullptr;
#endif
}

const char *contender_list(void) { return "NTL\t" NTL_VERSION "\n"; }

void contender_enter(const char *, const Job *job, Offer offer, void *harness) {
  Work<zz_pX, uint32_t>::Operation operation = multiply;
  switch (job->task) {
    case MODULAR_64:
      // zz_p ends at 60 bits.
      if (job->modulus == 0 || job->modulus >> 63) return;
      ZZ_p::init(conv<ZZ>(job->modulus));
      return offer(harness, "ZZ_pX", Work<ZZ_pX, uint64_t>::entry(*job, multiply));
    case MODULAR_32: break;
    case EVALUATE: operation = evaluate; break;
    case INTERPOLATE: operation = interpolate; break;
    case SERIES_INVERSE: operation = invert; break;
    default: return;
  }
  const bool has_roots = job->modulus == 998244353;
  has_roots ? zz_p::UserFFTInit(job->modulus) : zz_p::init(job->modulus);
  offer(harness, has_roots ? "zz_pX, as its FFT prime" : "zz_pX",
        Work<zz_pX, uint32_t>::entry(*job, operation));
}
