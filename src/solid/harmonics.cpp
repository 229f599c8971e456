// Dehnen's recurrences: along the diagonal n = m, then up each column. They run in double also for float.
#include <halofmm/harmonics.hpp>

#include <cmath>
#include <complex>
#include <utility>

namespace halofmm::harmonics {
namespace {

using complex = std::complex<double>;

template <class real>
void store(solid<real>& into, std::size_t n, std::size_t m, std::size_t d, complex value) {
    into.re(n, m, d) = static_cast<real>(value.real());
    into.im(n, m, d) = static_cast<real>(value.imag());
}

/// C_0^0 = start, C_m^m = diagonal(m) C_m-1^m-1 and C_n^m = column(n, m, C_n-1^m, C_n-2^m).
template <class real, class Diagonal, class Column>
solid<real> recur(std::size_t order, complex start, Diagonal diagonal, Column column) {
    solid<real> values(order);
    for (std::size_t m = 0; m < order; ++m) {
        if (m > 0) start *= diagonal(double(m));
        store(values, m, m, 0, start);
        complex last = start;
        complex before = 0;
        for (std::size_t n = m + 1; n < order; ++n) {
            before = std::exchange(last, column(double(n), double(m), last, before));
            store(values, n, m, 0, last);
        }
    }
    return values;
}

/// C_n^m for m >= -1, which is zero beyond the triangle.
template <class real>
complex entry(const solid<real>& values, std::ptrdiff_t n, std::ptrdiff_t m) {
    if (std::abs(m) > n) return 0;
    if (m < 0) return -std::conj(entry(values, n, -m));
    return {values.re(n, m), values.im(n, m)};
}

/// The derivatives of degree n are harmonics of degree n + step: -1 for R, 1 for S.
template <class real>
solid<real> gradient(std::size_t order, const solid<real>& values, int step) {
    solid<real> result(order, 3);
    for (std::ptrdiff_t n = 0; n < std::ptrdiff_t(order); ++n) {
        for (std::ptrdiff_t m = 0; m <= n; ++m) {
            const complex left = 0.5 * entry(values, n + step, m - 1);
            const complex right = 0.5 * entry(values, n + step, m + 1);
            const complex sum = left + right;
            store(result, n, m, 0, left - right);
            store(result, n, m, 1, {-sum.imag(), sum.real()});
            store(result, n, m, 2, double(-step) * entry(values, n + step, m));
        }
    }
    return result;
}

double squared_length(double x, double y, double z) { return x * x + y * y + z * z; }

}  // namespace

template <class real>
solid<real> R(std::size_t order, real x, real y, real z) {
    const double r2 = squared_length(x, y, z);
    return recur<real>(
        order, 1, [&](double m) { return complex(x, y) / (2 * m); },
        [&](double n, double m, complex last, complex before) {
            const double scale = 1 / (n * n - m * m);
            return (2 * n - 1) * z * scale * last - r2 * scale * before;
        });
}

template <class real>
solid<real> S(std::size_t order, real x, real y, real z) {
    const double inverse = 1 / squared_length(x, y, z);
    return recur<real>(
        order, std::sqrt(inverse), [&](double m) { return (2 * m - 1) * inverse * complex(x, y); },
        [&](double n, double m, complex last, complex before) {
            return (2 * n - 1) * z * inverse * last - ((n - 1) * (n - 1) - m * m) * inverse * before;
        });
}

template <class real>
solid<real> dR(std::size_t order, real x, real y, real z) {
    return gradient(order, R(order, x, y, z), -1);
}

template <class real>
solid<real> dS(std::size_t order, real x, real y, real z) {
    return gradient(order, S(order + 1, x, y, z), 1);
}

template solid<float> R(std::size_t, float, float, float);
template solid<float> S(std::size_t, float, float, float);
template solid<float> dR(std::size_t, float, float, float);
template solid<float> dS(std::size_t, float, float, float);
template solid<double> R(std::size_t, double, double, double);
template solid<double> S(std::size_t, double, double, double);
template solid<double> dR(std::size_t, double, double, double);
template solid<double> dS(std::size_t, double, double, double);

}  // namespace halofmm::harmonics
