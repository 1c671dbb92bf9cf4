// Every type, wrap and window against the definition, through the C++ header.

#include <algorithm>
#include <array>
#include <faltung.hpp>

#include "check.h"

using faltung::Options;
using std::vector;

template <class T> constexpr bool is_complex = false;
template <class T> constexpr bool is_complex<std::complex<T>> = true;

// The arithmetic of a type. Floats and integers are drawn small, so that the definition is exact.
template <class T>
struct Ring {
  uint64_t modulus;
  double tolerance;

  // x + y·z
  T add_product(T x, T y, T z) const {
    if constexpr (std::is_unsigned_v<T>) {
      if (modulus != 0) return T((x + __uint128_t(y) * z) % modulus);
    }
    return x + y * z;
  }

  T minus_one() const { return T(modulus) - T(1); }

  vector<T> draw(size_t len) const {
    auto small = [] { return int(random_word() % 9) - 4; };
    vector<T> values(len);
    for (T &value : values) {
      if constexpr (std::is_unsigned_v<T>) value = T(random_word());
      else if constexpr (is_complex<T>) value = T(small(), small());
      else value = T(small());
    }
    return values;
  }

  vector<T> linear(const vector<T> &a, const vector<T> &b) const {
    vector<T> out(a.size() + b.size() - 1);
    for (size_t i = 0; i < a.size(); i++)
      for (size_t j = 0; j < b.size(); j++) out[i + j] = add_product(out[i + j], a[i], b[j]);
    return out;
  }

  // Modulo x^period − twist.
  vector<T> wrapped(vector<T> values, size_t period, T twist) const {
    for (size_t i = values.size(); i-- > period;)
      values[i - period] = add_product(values[i - period], twist, values[i]);
    values.resize(period);
    return values;
  }

  // Outside, `a` is zero, or with a period its own values times `twist`.
  vector<T> lags(const vector<T> &a, vector<T> b, long start, long end, long period = 0,
                 T twist = T(1)) const {
    if constexpr (is_complex<T>) for (T &value : b) value = conj(value);
    vector<T> out(end - start);
    for (long lag = start; lag < end; lag++)
      for (long j = 0; j < long(b.size()); j++) {
        size_t i = period ? (j + lag + period) % period : j + lag;
        T tap = long(i) == j + lag ? b[j] : add_product(T(0), twist, b[j]);
        if (i < a.size()) out[lag - start] = add_product(out[lag - start], a[i], tap);
      }
    return out;
  }

  bool agree(const vector<T> &found, const vector<T> &expected) const {
    if constexpr (std::is_integral_v<T>) return found == expected;
    else return std::equal(found.begin(), found.end(), expected.begin(), expected.end(),
                           [&](T x, T y) { return std::abs(x - y) <= tolerance; });
  }
};

template <class T>
vector<T> part(const vector<T> &values, size_t start, size_t len) {
  return vector<T>(values.data() + start, values.data() + start + len);
}

template <class T>
void products(Ring<T> ring, long n, long m) {
  const vector<T> a = ring.draw(n), b = ring.draw(m), full = ring.linear(a, b);
  auto options = [&] { return Options<T>().modulus(ring.modulus); };
  auto gives = [&](const Options<T> &chosen, const vector<T> &expected) {
    return ring.agree(faltung::convolve(a, b, chosen), expected) &&
           ring.agree(faltung::Plan<T>(n, m, chosen).run(a, b), expected) &&
           ring.agree(faltung::Plan<T>(n, b, chosen).run(a), expected);
  };
  T twist = T(2);
  if constexpr (is_complex<T>) twist = T(0, 1);
  CHECK(gives(options(), full));
  CHECK(gives(options().same(), part(full, (m - 1) / 2, n)));
  CHECK(gives(options().valid(), part(full, m - 1, n - m + 1)));
  CHECK(gives(options().range(2, n), part(full, 2, n - 2)));
  CHECK(gives(options().cyclic(n), ring.wrapped(full, n, T(1))));
  CHECK(gives(options().negacyclic(n), ring.wrapped(full, n, ring.minus_one())));
  CHECK(gives(options().twisted(n, twist).range(1, 4), part(ring.wrapped(full, n, twist), 1, 3)));
  CHECK(gives(options().correlation(), ring.lags(a, b, 1 - m, n)));
  CHECK(gives(options().correlation().valid(), ring.lags(a, b, 0, n - m + 1)));
  CHECK(gives(options().correlation().cyclic(n), ring.lags(a, b, 0, n, n)));
  CHECK(gives(options().correlation().negacyclic(n), ring.lags(a, b, 0, n, n, ring.minus_one())));
  CHECK(ring.agree(faltung::correlate(a, b, options().range(-2, 3)), ring.lags(a, b, -2, 3)));
}

// From two channels to three, in two pieces and the tail.
template <class T>
void streams(Ring<T> ring, size_t taps) {
  const size_t outputs = 3, inputs = 2, frames = 40, cut = 9;
  const vector<T> kernel = ring.draw(outputs * inputs * taps);
  const vector<T> signal[inputs] = {ring.draw(frames), ring.draw(frames)};
  auto piece = [&](size_t start, size_t len) {
    vector<T> both = part(signal[0], start, len);
    for (T value : part(signal[1], start, len)) both.push_back(value);
    return both;
  };
  faltung::Stream<T> stream(kernel, outputs, inputs, Options<T>().modulus(ring.modulus));
  stream.process(piece(0, 5));
  stream.reset();
  const vector<T> pieces[] = {stream.process(piece(0, cut)),
                              stream.process(piece(cut, frames - cut)), stream.tail()};
  for (size_t output = 0; output < outputs; output++) {
    vector<T> found, expected(frames + taps - 1);
    for (const vector<T> &all : pieces) {
      const size_t len = all.size() / outputs;
      for (T value : part(all, output * len, len)) found.push_back(value);
    }
    for (size_t input = 0; input < inputs; input++) {
      const size_t first_tap = (output * inputs + input) * taps;
      const vector<T> term = ring.linear(signal[input], part(kernel, first_tap, taps));
      for (size_t i = 0; i < term.size(); i++)
        expected[i] = ring.add_product(expected[i], term[i], T(1));
    }
    CHECK(ring.agree(found, expected));
  }
}

// Short enough for sums, and long enough for transforms.
template <class T>
void test(Ring<T> ring) {
  products(ring, 7, 4);
  products(ring, 400, 300);
  streams(ring, 3);
  streams(ring, 300);
}

template <class Call>
bool throws(faltung_status status, const char *words, Call call) {
  try {
    call();
  } catch (const faltung::Error &error) {
    return error.status() == status && strstr(error.what(), words);
  }
  return false;
}

void containers_and_errors() {
  const int64_t a[] = {1, 2, 3}, large[] = {INT64_MAX};
  const std::array<int64_t, 2> b = {4, 5};
  const vector<int64_t> expected = {4, 13, 22, 15};
  CHECK(faltung::convolve(a, b) == expected);
  CHECK(faltung::convolve(faltung::Span(b.data(), 2), {a, 3}) == expected);
  CHECK(faltung::convolve(vector<int64_t>(), b).empty());
  CHECK(throws(FALTUNG_OVERFLOW, "does not fit", [&] { faltung::convolve(large, b); }));
  CHECK(throws(FALTUNG_INVALID, "channel", [&] { faltung::Stream<int64_t> none(a, 0, 0); }));
  const uint64_t ones[] = {UINT64_MAX};
  CHECK((faltung::multiply(ones, ones) == vector<uint64_t>{1, UINT64_MAX - 1}));

  faltung::Plan<int64_t> first(3, b), second = std::move(first);
  vector<int64_t> out(second.output_len());
  second.run_into(a, out);
  CHECK(out == expected);
  CHECK(throws(FALTUNG_INVALID, "plan is a null", [&] { first.run(a); }));
}

void threads() {
  const vector<double> a = Ring<double>{0, 0}.draw(1 << 16);
  CHECK(faltung::convolve(a, a, Options<double>().threads(2)) == faltung::convolve(a, a));
}

int main() {
  test<float>({0, 1e-2});
  test<double>({0, 1e-10});
  test<std::complex<float>>({0, 1e-2});
  test<std::complex<double>>({0, 1e-10});
  for (uint64_t modulus : {0, 998244353}) test<uint32_t>({modulus, 0});
  for (uint64_t modulus : {uint64_t(0), UINT64_MAX - 58}) test<uint64_t>({modulus, 0});
  test<int64_t>({0, 0});
  containers_and_errors();
  threads();
}
