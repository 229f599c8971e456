// The O(P⁴) translation formulas in long double, sharing no code with the library.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <random>
#include <vector>

#include "kernels/translate/translation.hpp"

namespace halofmm::reference {

using wide = long double;
using complex = std::complex<wide>;
using shift = std::array<wide, 3>;
using kernels::translation;

inline constexpr std::array all_translations{translation::m2m, translation::m2l, translation::l2l};

inline wide factorial(int n) { return std::tgamma(wide(n + 1)); }

/// C_n^m for -n <= m <= n < order.
struct triangle {
    int order;
    std::vector<complex> values;

    explicit triangle(int degrees) : order(degrees), values(degrees * degrees) {}

    /// From the library's layout.
    template <class real>
    triangle(int degrees, const real* packed) : triangle(degrees) {
        for (int n = 0; n < order; ++n) {
            for (int m = 0; m <= n; ++m)
                set(n, m, complex(packed[n * (n + 1) + m], packed[(n + 1) * (n + 1) + m]));
        }
    }

    template <class real>
    void pack(real* packed) const {
        for (int n = 0; n < order; ++n) {
            for (int m = 0; m <= n; ++m) {
                packed[n * (n + 1) + m] = real((*this)(n, m).real());
                packed[(n + 1) * (n + 1) + m] = real((*this)(n, m).imag());
            }
        }
    }

    const complex& operator()(int n, int m) const { return values[n * (n + 1) + m]; }

    void set(int n, int m, complex value) {
        values[n * (n + 1) - m] = m % 2 == 0 ? std::conj(value) : -std::conj(value);
        values[n * (n + 1) + m] = value;
    }
};

/// R_n^m = r^n P_n^m(cos θ) e^(imφ) / (n + m)! and S_n^m = (n - m)! P_n^m(cos θ) e^(imφ) / r^(n+1).
inline triangle harmonics(bool singular, int order, shift at) {
    const wide r = std::hypot(at[0], at[1], at[2]);
    const wide theta = std::atan2(std::hypot(at[0], at[1]), at[2]);
    triangle result(order);
    for (int m = 0; m < order; ++m) {
        const complex phase = std::polar(wide(1), m * std::atan2(at[1], at[0]));
        wide legendre = factorial(2 * m) / factorial(m) * std::pow(std::sin(theta) / 2, m);
        wide before = 0;
        wide radial = singular ? std::pow(r, -m - 1) : std::pow(r, m) / factorial(2 * m);
        for (int n = m; n < order; ++n) {
            result.set(n, m, radial * legendre * phase);
            const wide next = ((2 * n + 1) * std::cos(theta) * legendre - (n + m) * before) / (n - m + 1);
            before = legendre;
            legendre = next;
            radial *= singular ? (n - m + 1) / r : r / (n + m + 1);
        }
    }
    return result;
}

/// Rotations keep the norm of a degree whose coefficients are multiplied by this.
inline wide weight(bool local, int n, int m) {
    static const std::vector<wide> roots = [] {
        std::vector<wide> table(2 * kernels::max_order);
        for (int i = 0; i < int(table.size()); ++i) table[i] = std::sqrt(factorial(i));
        return table;
    }();
    return local ? 1 / (roots[n + m] * roots[n - m]) : roots[n + m] * roots[n - m];
}

/// A source like that of charges of about `strength` at `distance` from its centre.
inline triangle random_source(translation kind, int order, wide distance, wide strength,
                              std::mt19937& random) {
    const bool local = kind == translation::l2l;
    std::uniform_real_distribution<double> uniform(-1, 1);
    triangle source(order);
    for (int n = 0; n < order; ++n) {
        const wide size = strength * std::pow(distance, local ? -n - 1 : n);
        for (int m = 0; m <= n; ++m) {
            source.set(n, m,
                       size / weight(local, n, m) * complex{uniform(random), m > 0 ? uniform(random) : 0});
        }
    }
    return source;
}

/// A sum of translations, and the sum of its terms' magnitudes, by which rounding errors are judged.
class translated {
public:
    translated(translation kind, int order) : kind_(kind), sum_(order), magnitudes_(order) {}

    /// Adds the translation of the degrees [first, last) of a source.
    void add(const triangle& source, const triangle& factors, int first, int last) {
        for (int n = 0; n < sum_.order; ++n) {
            for (int m = 0; m <= n; ++m) {
                for (int k = first; k < last; ++k) add_degree(n, m, k, source, factors);
            }
        }
    }

    void add(const triangle& source, shift by) { add(source, factors(source.order, by), 0, source.order); }

    /// The harmonics of the shift that the formula needs.
    triangle factors(int source_order, shift by) const {
        if (kind_ == translation::m2m) return harmonics(false, sum_.order, {-by[0], -by[1], -by[2]});
        if (kind_ == translation::l2l) return harmonics(false, source_order, by);
        return harmonics(true, source_order + sum_.order - 1, by);
    }

    const triangle& sum() const { return sum_; }

    /// The largest relative error of a degree, in the norm that rotations keep. Errors up to `floor` in a
    /// coefficient do not count. Infinite if a coefficient is not finite.
    template <class real>
    wide error_of(const real* packed, int order, wide floor = 0) const {
        wide worst = 0;
        for (int n = 0; n < order; ++n) {
            wide error = 0;
            wide size = 0;
            for (int m = 0; m <= n; ++m) {
                const complex found(packed[n * (n + 1) + m], packed[(n + 1) * (n + 1) + m]);
                const wide miss = taxicab(found - sum_(n, m));
                if (!std::isfinite(miss)) return HUGE_VALL;
                const wide scale = weight(kind_ != translation::m2m, n, m);
                error += std::max(miss - floor, wide(0)) * scale;
                size += magnitudes_(n, m).real() * scale;
            }
            if (error > 0) worst = std::max(worst, error / size);
        }
        return worst;
    }

private:
    static wide taxicab(complex c) { return std::abs(c.real()) + std::abs(c.imag()); }

    void add_degree(int n, int m, int k, const triangle& source, const triangle& factors) {
        complex sum = 0;
        wide magnitude = 0;
        const auto add_term = [&](complex term) {
            sum += term;
            magnitude += taxicab(term);
        };
        for (int l = -k; l <= k; ++l) {
            if (kind_ == translation::m2l) {
                add_term(wide(n % 2 == 0 ? 1 : -1) * std::conj(source(k, l)) * factors(n + k, m + l));
            } else if (kind_ == translation::m2m && std::abs(m - l) <= n - k) {
                add_term(source(k, l) * factors(n - k, m - l));
            } else if (kind_ == translation::l2l && std::abs(l - m) <= k - n) {
                add_term(source(k, l) * std::conj(factors(k - n, l - m)));
            }
        }
        sum_.set(n, m, sum_(n, m) + sum);
        magnitudes_.set(n, m, magnitudes_(n, m) + magnitude);
    }

    translation kind_;
    triangle sum_;
    triangle magnitudes_;
};

/// A shift of the given length in a random direction, as `real` holds it.
template <class real>
shift random_shift(wide length, std::mt19937& random) {
    std::normal_distribution<double> normal;
    shift by{normal(random), normal(random), normal(random)};
    const wide scale = length / std::hypot(by[0], by[1], by[2]);
    for (wide& component : by) component = real(component * scale);
    return by;
}

/// What rounding may cost a translation: it multiplies up to `order` rounded factors.
template <class real>
wide tolerance(int order) {
    return (8 + 4 * order) * wide(std::numeric_limits<real>::epsilon());
}

}  // namespace halofmm::reference
