#include "src/cli/bench_naive.hpp"

#include <halofmm/harmonics.hpp>

#include <algorithm>
#include <complex>
#include <vector>

namespace halofmm::cli {
namespace {

using kernels::translation;

/// A solid with its negative orders written out, so that the inner loop has no branch.
template <class real>
class unfolded {
public:
    explicit unfolded(const solid<real>& from) : values_(from.order() * from.order()) {
        for (int n = 0; n < int(from.order()); ++n) {
            for (int m = 0; m <= n; ++m) {
                const std::complex<real> value(from.re(n, m), from.im(n, m));
                values_[n * (n + 1) - m] = m % 2 == 0 ? std::conj(value) : -std::conj(value);
                values_[n * (n + 1) + m] = value;
            }
        }
    }

    std::complex<real> operator()(int n, int m) const { return values_[n * (n + 1) + m]; }

private:
    std::vector<std::complex<real>> values_;
};

/// Without the standard product's care for infinities, which would slow the loops unfairly.
template <class real>
std::complex<real> times(std::complex<real> a, std::complex<real> b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// The part of the target's (n, m) that comes from the source's degree k.
template <translation Kind, class real>
std::complex<real> degree_term(int n, int m, int k, const unfolded<real>& source,
                               const unfolded<real>& shift) {
    const int reach = Kind == translation::m2l ? n + k : Kind == translation::m2m ? n - k : k - n;
    std::complex<real> sum = 0;
    for (int l = std::max(-k, m - reach); l <= std::min(k, m + reach); ++l) {
        if constexpr (Kind == translation::m2m) sum += times(source(k, l), shift(reach, m - l));
        if constexpr (Kind == translation::m2l) sum += times(std::conj(source(k, l)), shift(reach, m + l));
        if constexpr (Kind == translation::l2l) sum += times(source(k, l), std::conj(shift(reach, l - m)));
    }
    return Kind == translation::m2l && n % 2 == 1 ? -sum : sum;
}

template <translation Kind, class real>
void add_terms(const translation_info<real>& info, const solid<real>& shift_harmonics) {
    const unfolded<real> source(*info.source);
    const unfolded<real> shift(shift_harmonics);
    for (int n = 0; n < int(info.target->order()); ++n) {
        for (int m = 0; m <= n; ++m) {
            std::complex<real> sum = 0;
            for (int k = 0; k < int(info.source->order()); ++k)
                sum += degree_term<Kind>(n, m, k, source, shift);
            info.target->re(n, m) += sum.real();
            info.target->im(n, m) += sum.imag();
        }
    }
}

}  // namespace

template <class real>
void translate_naively(translation kind, const translation_info<real>& info) {
    const auto [source, target, x, y, z] = info;
    switch (kind) {
        case translation::m2m:
            return add_terms<translation::m2m>(info, harmonics::R(target->order(), -x, -y, -z));
        case translation::m2l:
            return add_terms<translation::m2l>(info,
                                               harmonics::S(source->order() + target->order(), x, y, z));
        case translation::l2l:
            return add_terms<translation::l2l>(info, harmonics::R(source->order(), x, y, z));
    }
}

template void translate_naively(translation, const translation_info<float>&);
template void translate_naively(translation, const translation_info<double>&);

}  // namespace halofmm::cli
