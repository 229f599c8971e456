// P2M and L2P, with one particle in each lane.
//
// A scaled regular harmonic n! R_n^m is a norm, times a real polynomial Q_n^m(z, r²), times (x + iy)^m. The
// recurrence over n therefore runs on real numbers, and the complex factor enters once for each column m.
#pragma once

#include "kernels/cells/cells.hpp"
#include "kernels/p2p/particles.hpp"
#include "kernels/translate/lanes.hpp"
#include "kernels/translate/translation.hpp"

namespace halofmm::kernels {

/// Q_{n+1}^m = 2z Q_n^m - b r² Q_{n-1}^m, from Q_m^m = 1.
template <class S>
struct recurrence_table {
    using real = typename S::real;

    real b[max_order][max_order] = {};        ///< by m, then n
    real norms[sum_vectors(max_order)] = {};  ///< in the layout of a solid

    constexpr recurrence_table() {
        long double first_norm = 1;
        for (int m = 0; m < max_order; ++m, first_norm /= 2) {
            long double norm = first_norm;
            for (int n = m; n < max_order; ++n) {
                b[m][n] = static_cast<real>(4.0 * (n * n - m * m) / (4 * n * n - 1));
                norms[n * (n + 1) + m] = norms[(n + 1) * (n + 1) + m] = static_cast<real>(norm);
                norm *= (n + 1.0L) * (n + 0.5L) / ((n + 1) * (n + 1) - m * m);
            }
        }
    }
};

template <class S>
constexpr recurrence_table<S> recurrence{};

template <class S>
struct complex_vec {
    typename S::vec re;
    typename S::vec im;
};

/// Walks the polynomials of a vector of particles, down one column at a time.
template <class S>
struct harmonic_walk {
    using vec = typename S::vec;

    vec x, y, twice_z, r2;
    vec value, below;  ///< Q_n^m and Q_{n-1}^m

    /// At the particles from `at` on, of `count`.
    void place(const expansion_site& site, const double* const (&axes)[3], int at, int count) {
        const auto relative = [&](int axis) {
            return S::first(S::load_relative(axes[axis] + at, site.centre[axis], 1 / site.size), count - at);
        };
        const vec z = relative(2);
        x = relative(0), y = relative(1), twice_z = z + z;
        r2 = x * x + y * y + z * z;
    }

    void start_column() { value = S::broadcast(1), below = vec{}; }

    void next_degree(typename S::real b) {
        const vec above = twice_z * value - r2 * b * below;
        below = value;
        value = above;
    }
};

/// Several vectors at once hide the latency of the recurrence.
template <class S, int Widest, class F>
void in_groups(int count, F f) {
    for (int at = 0; at < count; at += Widest * S::lanes)
        with_constant<Widest>((count - at + S::lanes - 1) / S::lanes, [&](auto width) { f(width, at); });
}

template <class S>
class particles_to_multipole {
    using real = typename S::real;
    using vec = typename S::vec;

public:
    static void run(const expansion_site& site, const source_arrays& sources, real* sums, real* multipole) {
        in_groups<S, S::registers / 8>(sources.count, [&](auto width, int at) {
            add_moments<decltype(width)::value>(site, sources, at, reinterpret_cast<vec*>(sums));
        });
        drain<S>(site.order, sums, [&](int at, const vec* tile) {
            S::store(multipole + at, total_of<S>(tile) * S::load(recurrence<S>.norms + at));
        });
    }

private:
    template <int Width>
    static void add_moments(const expansion_site& site, const source_arrays& sources, int at,
                            vec* __restrict sums) {
        harmonic_walk<S> walks[Width];
        complex_vec<S> powers[Width];  // the strength times (x + iy)^m
        for (int w = 0; w < Width; ++w, at += S::lanes) {
            walks[w].place(site, {sources.x, sources.y, sources.z}, at, sources.count);
            powers[w] = {S::first(S::load_relative(sources.strength + at, 0, 1), sources.count - at), vec{}};
        }
        for (long m = 0, order = site.order; m < order; ++m) {
            unrolled<Width>([&](int w) { walks[w].start_column(); });
            vec* entry = sums + m * (m + 2);
#pragma GCC unroll 2
            for (long n = m; n < order; ++n, entry += 2 * n) {
                complex_vec<S> sum{entry[0], entry[n + 1]};
                unrolled<Width>([&](int w) {
                    sum.re += walks[w].value * powers[w].re, sum.im += walks[w].value * powers[w].im;
                    walks[w].next_degree(recurrence<S>.b[m][n]);
                });
                entry[0] = sum.re, entry[n + 1] = sum.im;
            }
            unrolled<Width>([&](int w) {
                const auto [re, im] = powers[w];
                powers[w] = {re * walks[w].x - im * walks[w].y, re * walks[w].y + im * walks[w].x};
            });
        }
    }
};

/// The potential is the real part of a polynomial in x - iy, whose coefficients are series in z and
/// s = x² + y². Horner's rule differentiates along x - iy. Along z or s, the derivative of a Q is a Q of the
/// degree below, so each gives a further series over the same walk.
template <class S, int Derivatives>
class local_to_particles {
    using real = typename S::real;
    using vec = typename S::vec;
    using complex = complex_vec<S>;

public:
    static void run(const expansion_site& site, const real* local, double unit, const point_targets& targets,
                    real* scratch) {
        for (int first = 0; first < site.order; first += S::lanes)
            lay_out(site.order, local, first, scratch + first * site.order * 2 * series_count);
        in_groups<S, S::registers / 16>(targets.at.count, [&](auto width, int at) {
            add_field<decltype(width)::value>(site, scratch, unit, targets, at);
        });
    }

private:
    struct series {
        int derivatives;
        int along_s;  ///< so many of them are 2∂/∂s, the others ∂/∂z
    };
    enum { plain, by_z, by_s, by_zs, by_ss };
    static constexpr series all_series[] = {{0, 0}, {1, 0}, {1, 1}, {2, 1}, {2, 2}};
    static constexpr int series_count = 2 * Derivatives + 1;
    static constexpr int step = 2 * series_count * S::lanes;

    /// Each series's polynomial, its derivative, and half its second.
    using polynomials = complex[series_count][3];

    /// What multiplies the Q of a vector of columns: by degree, series, and real or imaginary part.
    static void lay_out(int order, const real* local, int first, real* to) {
        const vec column = S::lane_numbers() + static_cast<real>(first);
        for (int n = first; n < order; ++n) {
            const vec norm = S::load(recurrence<S>.norms + n * (n + 1) + first);
            const real slopes[] = {1, static_cast<real>(n + 1), static_cast<real>((n + 1) * (n + 2))};
            unrolled<series_count>([&](int k) __attribute__((always_inline)) {
                const int derivatives = all_series[k].derivatives;
                const int along_s = all_series[k].along_s;
                const int degree = n + derivatives;
                // The orders m and -m contribute alike.
                const vec factor = (column > static_cast<real>(along_s) ? norm + norm : norm) *
                                   (along_s == 1 ? -slopes[derivatives] : slopes[derivatives]);
                unrolled<2>([&](int part) __attribute__((always_inline)) {
                    const int at = (degree + part) * (degree + 1) + first - along_s;
                    S::store(to + n * step + (2 * k + part) * S::lanes,
                             degree < order ? factor * S::load(local + at) : vec{});
                });
            });
        }
    }

    template <int Width>
    static void add_field(const expansion_site& site, const real* weights, double unit,
                          const point_targets& targets, int at) {
        harmonic_walk<S> walks[Width];
        polynomials found[Width] = {};
        for (int w = 0; w < Width; ++w)
            walks[w].place(site, targets.at.axis, at + w * S::lanes, targets.at.count);
        for (int m = site.order - 1; m >= 0; --m) {
            complex sums[Width][series_count] = {};
            sum_column(site.order, m, weights + m / S::lanes * site.order * step + m % S::lanes, walks, sums);
            for (int w = 0; w < Width; ++w) horner_step(m, sums[w], walks[w], found[w]);
        }
        const double units[] = {unit, unit / site.size, unit / site.size / site.size};
        for (int w = 0; w < Width; ++w, at += S::lanes) {
            vec field[derivative_count[2]];
            combine(found[w], walks[w].x, walks[w].y, field);
            unrolled<derivative_count[Derivatives]>([&](int c) {
                S::add_to(targets.field + c * targets.stride + at, field[c],
                          units[c == 0  ? 0
                                : c < 4 ? 1
                                        : 2],
                          targets.at.count - at);
            });
        }
    }

    template <int Width>
    [[gnu::always_inline]] static void sum_column(long order, long m, const real* weights,
                                                  harmonic_walk<S> (&walks)[Width],
                                                  complex (&sums)[Width][series_count]) {
        unrolled<Width>([&](int w) { walks[w].start_column(); });
        weights += m * step;
        for (long n = m; n < order; ++n, weights += step) {
            unrolled<Width>([&](int w) __attribute__((always_inline)) {
                unrolled<series_count>([&](int k) __attribute__((always_inline)) {
                    sums[w][k].re += walks[w].value * weights[2 * k * S::lanes];
                    sums[w][k].im += walks[w].value * weights[(2 * k + 1) * S::lanes];
                });
                walks[w].next_degree(recurrence<S>.b[m][n]);
            });
        }
    }

    /// Each derivative along s moves a series one column up.
    [[gnu::always_inline]] static void horner_step(int m, const complex* sums, const harmonic_walk<S>& at,
                                                   polynomials& found) {
        unrolled<series_count>([&](int k) __attribute__((always_inline)) {
            if (m < all_series[k].along_s) return;
#pragma GCC unroll 3
            for (int i = Derivatives - all_series[k].derivatives; i >= 0; --i) {
                const complex old = found[k][i];
                const complex next = i > 0 ? found[k][i - 1] : sums[k];
                found[k][i] = {next.re + old.re * at.x + old.im * at.y,
                               next.im + old.im * at.x - old.re * at.y};
            }
        });
    }

    [[gnu::always_inline]] static void combine(const polynomials& p, vec x, vec y, vec* field) {
        const vec slope = p[by_s][0].re;
        field[0] = p[plain][0].re;
        field[1] = p[plain][1].re + x * slope;
        field[2] = p[plain][1].im + y * slope;
        field[3] = p[by_z][0].re;
        if constexpr (Derivatives > 1) {
            const vec bend = p[by_ss][0].re;
            field[4] = slope + 2 * (x * p[by_s][1].re + p[plain][2].re) + x * x * bend;
            field[5] = slope + 2 * (y * p[by_s][1].im - p[plain][2].re) + y * y * bend;
            field[6] = -field[4] - field[5];
            field[7] = 2 * p[plain][2].im + x * p[by_s][1].im + y * p[by_s][1].re + x * y * bend;
            field[8] = p[by_z][1].re + x * p[by_zs][0].re;
            field[9] = p[by_z][1].im + y * p[by_zs][0].re;
        }
    }
};

template <class S>
void evaluate_local(const expansion_site& site, const typename S::real* local, double unit,
                    const point_targets& targets, typename S::real* scratch) {
    (targets.derivatives > 1 ? local_to_particles<S, 2>::run : local_to_particles<S, 1>::run)(
        site, local, unit, targets, scratch);
}

}  // namespace halofmm::kernels
