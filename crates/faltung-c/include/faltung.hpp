// faltung for C++17: faltung.h with vectors, handles that free themselves, and exceptions.

#ifndef FALTUNG_HPP
#define FALTUNG_HPP

#include <complex>
#include <cstdint>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <type_traits>
#include <vector>

#include "faltung.h"

namespace faltung {

// What every failed call throws.
class Error : public std::runtime_error {
 public:
  Error(faltung_status status, const char *message) : runtime_error(message), status_(status) {}
  faltung_status status() const noexcept { return status_; }

 private:
  faltung_status status_;
};

namespace detail {

inline void check(faltung_status status) {
  if (status != FALTUNG_OK) throw Error(status, faltung_message());
}

template <class T>
constexpr faltung_type type() {
  constexpr faltung_type code = std::is_same_v<T, float>                  ? FALTUNG_F32
                                : std::is_same_v<T, double>               ? FALTUNG_F64
                                : std::is_same_v<T, std::complex<float>>  ? FALTUNG_CF32
                                : std::is_same_v<T, std::complex<double>> ? FALTUNG_CF64
                                : std::is_same_v<T, uint32_t>             ? FALTUNG_U32
                                : std::is_same_v<T, uint64_t>             ? FALTUNG_U64
                                : std::is_same_v<T, int64_t>              ? FALTUNG_I64
                                                                          : 0;
  static_assert(code != 0, "values are float, double, complex, uint32_t, uint64_t or int64_t");
  return code;
}

// The type of the values of a container.
template <class C>
using Value = std::decay_t<decltype(*std::data(std::declval<C &>()))>;

struct Free {
  void operator()(faltung_plan *plan) const noexcept { faltung_plan_free(plan); }
  void operator()(faltung_stream *stream) const noexcept { faltung_stream_free(stream); }
};

}  // namespace detail

// Adjacent values that are borrowed for a call: a vector, an array, or {pointer, length}.
template <class T>
class Span {
 public:
  Span() = default;
  // A template, so that {0, 5} is not taken for a null pointer and a length.
  template <class U, class = std::enable_if_t<std::is_same_v<const U, const T>>>
  Span(U *data, size_t size) : data_(data), size_(size) {}
  template <class C, class = detail::Value<C>>
  Span(C &&values) : Span(std::data(values), std::size(values)) {}

  T *data() const noexcept { return data_; }
  size_t size() const noexcept { return size_; }

 private:
  T *data_ = nullptr;
  size_t size_ = 0;
};

template <class U>
Span(U *, size_t) -> Span<U>;

// The fields of faltung_options, set in a chain: Options<uint32_t>().modulus(97).cyclic(8).
template <class T>
class Options {
 public:
  Options &correlation() { return raw_.operation = FALTUNG_CORRELATION, *this; }
  Options &modulus(uint64_t modulus) { return raw_.modulus = modulus, *this; }
  Options &threads(size_t count) { return raw_.threads = count, *this; }
  Options &relative() { return raw_.accuracy = FALTUNG_RELATIVE, *this; }
  Options &up(uint64_t step) { return raw_.up = step, *this; }
  Options &down(uint64_t step) { return raw_.down = step, *this; }
  Options &cyclic(size_t period) { return wrap(FALTUNG_CYCLIC, period); }
  Options &negacyclic(size_t period) { return wrap(FALTUNG_NEGACYCLIC, period); }
  Options &twisted(size_t period, T twist) { return twist_ = twist, wrap(FALTUNG_TWISTED, period); }
  Options &same() { return window(FALTUNG_SAME, 0, 0); }
  Options &valid() { return window(FALTUNG_VALID, 0, 0); }
  Options &range(int64_t start, int64_t end) { return window(FALTUNG_RANGE, start, end); }

  // It may point into this object.
  faltung_options raw() const {
    faltung_options raw = raw_;
    raw.size = sizeof raw;
    if (raw.wrap == FALTUNG_TWISTED) raw.twist = &twist_;
    return raw;
  }

  size_t output_len(size_t a_len, size_t b_len) const {
    const faltung_options options = raw();
    size_t len = 0;
    detail::check(faltung_output_len(a_len, b_len, &options, &len));
    return len;
  }

 private:
  Options &wrap(uint32_t wrap, size_t period) {
    return raw_.wrap = wrap, raw_.period = period, *this;
  }
  Options &window(uint32_t window, int64_t start, int64_t end) {
    return raw_.window = window, raw_.start = start, raw_.end = end, *this;
  }

  faltung_options raw_{};
  T twist_{};
};

// The type of the values is that of `a`.
template <class A, class T = detail::Value<const A>>
std::vector<T> convolve(const A &a, Span<const detail::Value<const A>> b,
                        const Options<T> &options = {}) {
  const Span<const T> first = a;
  const faltung_options raw = options.raw();
  std::vector<T> out(options.output_len(first.size(), b.size()));
  detail::check(faltung_convolve(detail::type<T>(), first.data(), first.size(), b.data(), b.size(),
                                 out.data(), out.size(), &raw));
  return out;
}

template <class A, class T = detail::Value<const A>>
std::vector<T> correlate(const A &a, Span<const detail::Value<const A>> b,
                         Options<T> options = {}) {
  return faltung::convolve(a, b, options.correlation());
}

// The product of unsigned integers in limbs, the lowest first.
inline std::vector<uint64_t> multiply(Span<const uint64_t> a, Span<const uint64_t> b) {
  std::vector<uint64_t> out(a.size() + b.size());
  detail::check(faltung_multiply(a.data(), a.size(), b.data(), b.size(), out.data(), out.size()));
  return out;
}

// A convolution or correlation for operands of fixed lengths. It cannot be copied.
template <class T>
class Plan {
 public:
  Plan(size_t a_len, size_t b_len, const Options<T> &options = {})
      : output_len_(options.output_len(a_len, b_len)) {
    const faltung_options raw = options.raw();
    faltung_plan *plan = nullptr;
    detail::check(faltung_plan_new(detail::type<T>(), a_len, b_len, &raw, &plan));
    plan_.reset(plan);
  }

  // Keeps `b` and its transform, so a run gives only `a`.
  Plan(size_t a_len, Span<const T> b, const Options<T> &options = {})
      : output_len_(options.output_len(a_len, b.size())) {
    const faltung_options raw = options.raw();
    faltung_plan *plan = nullptr;
    detail::check(faltung_plan_prepare(detail::type<T>(), a_len, b.data(), b.size(), &raw, &plan));
    plan_.reset(plan);
  }

  size_t output_len() const noexcept { return output_len_; }

  void run_into(Span<const T> a, Span<const T> b, Span<T> out) {
    detail::check(faltung_plan_run(detail::type<T>(), plan_.get(), a.data(), a.size(), b.data(),
                                   b.size(), out.data(), out.size()));
  }
  void run_into(Span<const T> a, Span<T> out) { run_into(a, {}, out); }

  std::vector<T> run(Span<const T> a, Span<const T> b = {}) {
    std::vector<T> out(output_len_);
    run_into(a, b, out);
    return out;
  }

 private:
  size_t output_len_;
  std::unique_ptr<faltung_plan, detail::Free> plan_;
};

// A filter for input in pieces, with kernel[outputs][inputs][taps]. It cannot be copied.
template <class T>
class Stream {
 public:
  explicit Stream(Span<const T> kernel, size_t outputs = 1, size_t inputs = 1,
                  const Options<T> &options = {})
      : outputs_(outputs), inputs_(inputs) {
    const faltung_options raw = options.raw();
    faltung_stream *stream = nullptr;
    detail::check(faltung_stream_new(detail::type<T>(), kernel.data(), kernel.size(), outputs,
                                     inputs, &raw, &stream));
    stream_.reset(stream);
    tail_input_len_ = kernel.size() / outputs - inputs;
  }

  void process_into(Span<const T> piece, Span<T> out) {
    detail::check(faltung_stream_process(detail::type<T>(), stream_.get(), piece.data(),
                                         piece.size(), out.data(), out.size()));
  }

  std::vector<T> process(Span<const T> piece) {
    std::vector<T> out(piece.size() / inputs_ * outputs_);
    process_into(piece, out);
    return out;
  }

  // The outputs that follow the end of the input. The stream is then as new.
  std::vector<T> tail() {
    std::vector<T> out = process(std::vector<T>(tail_input_len_));
    reset();
    return out;
  }

  void reset() { detail::check(faltung_stream_reset(stream_.get())); }

 private:
  size_t outputs_, inputs_, tail_input_len_ = 0;
  std::unique_ptr<faltung_stream, detail::Free> stream_;
};

}  // namespace faltung

#endif  // FALTUNG_HPP
