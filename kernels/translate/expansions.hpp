// P2M and L2P, with one particle in each lane.
//
// A scaled regular harmonic n! R_n^m is a real polynomial Q_n^m(z, r²) times (x + iy)^m. The recurrence over
// n therefore runs on real numbers, and the complex factor enters once for each column m.
#pragma once

#include "kernels/p2p/particles.hpp"
#include "kernels/translate/lanes.hpp"
#include "kernels/translate/translation.hpp"

namespace halofmm::kernels {

/// Q_{n+1}^m = a z Q_n^m - b r² Q_{n-1}^m
template <class S>
struct recurrence_table {
    using real = typename S::real;
    struct step {
        real a;
        real b;
    };
    step steps[max_order][max_order] = {};  ///< by m, then n

    constexpr recurrence_table() {
        for (int m = 0; m < max_order; ++m) {
            for (int n = m; n < max_order; ++n) {
                const double common = (n + 1.0) / ((n + 1) * (n + 1) - m * m);
                steps[m][n] = {static_cast<real>(common * (2 * n + 1)), static_cast<real>(common * n)};
            }
        }
    }
};

/// Walks the harmonics of `Width` vectors of particles, column by column. Several vectors at once hide the
/// latency of the recurrence.
template <class S, int Width>
struct harmonic_walk {
    using real = typename S::real;
    using vec = typename S::vec;

    vec x[Width], y[Width], z[Width], r2[Width];
    vec re[Width], im[Width];        ///< the start value times ((x + iy)/2)^m
    vec value[Width], below[Width];  ///< Q_n^m and Q_{n-1}^m, with Q_m^m = 1

    template <class Arrays>
    harmonic_walk(const expansion_site& site, const Arrays& particles, int at) {
        for (int w = 0; w < Width; ++w, at += S::lanes) {
            const auto relative = [&](const double* axis, double centre) {
                return S::first(S::load_relative(axis + at, centre, 1 / site.size), particles.count - at);
            };
            x[w] = relative(particles.x, site.centre[0]);
            y[w] = relative(particles.y, site.centre[1]);
            z[w] = relative(particles.z, site.centre[2]);
            r2[w] = x[w] * x[w] + y[w] * y[w] + z[w] * z[w];
            re[w] = S::broadcast(1);
            im[w] = vec{};
        }
    }

    void start_column() {
        for (int w = 0; w < Width; ++w) value[w] = S::broadcast(1), below[w] = vec{};
    }

    void next_degree(typename recurrence_table<S>::step step) {
        for (int w = 0; w < Width; ++w) {
            const vec above = z[w] * step.a * value[w] - r2[w] * step.b * below[w];
            below[w] = value[w];
            value[w] = above;
        }
    }

    void next_column() {
        for (int w = 0; w < Width; ++w) {
            const vec next_re = (re[w] * x[w] - im[w] * y[w]) / 2;
            im[w] = (re[w] * y[w] + im[w] * x[w]) / 2;
            re[w] = next_re;
        }
    }
};

template <class S>
class expansions {
    using real = typename S::real;
    using vec = typename S::vec;
    static constexpr recurrence_table<S> recurrence{};

public:
    static void p2m(const expansion_site& site, const source_arrays& sources, real* sums, real* multipole) {
        in_groups<S::registers / 8>(sources.count, [&](auto width, int at) {
            add_moments<decltype(width)::value>(site, sources, at, reinterpret_cast<vec*>(sums));
        });
        for (int at = 0; at < site.order * (site.order + 1); at += S::lanes) S::store(multipole + at, vec{});
        reduce<S>(site.order, sums, multipole);
    }

    static void l2p(const expansion_site& site, const real* local, const target_arrays& targets) {
        in_groups<S::registers / 16>(targets.count, [&](auto width, int at) {
            add_field<decltype(width)::value>(site, local, targets, at);
        });
    }

private:
    template <int Widest, class F>
    static void in_groups(int count, F f) {
        for (int at = 0; at < count; at += Widest * S::lanes) {
            with_constant<Widest>((count - at + S::lanes - 1) / S::lanes, [&](auto width) { f(width, at); });
        }
    }

    template <int Width>
    static void add_moments(const expansion_site& site, const source_arrays& sources, int at,
                            vec* __restrict sums) {
        harmonic_walk<S, Width> walk(site, sources, at);
        for (int w = 0; w < Width; ++w, at += S::lanes) {
            walk.re[w] = S::first(S::load_relative(sources.strength + at, 0, 1), sources.count - at);
        }
        for (int m = 0; m < site.order; ++m, walk.next_column()) {
            walk.start_column();
            vec* entry = sums + m * (m + 2);
            for (int n = m; n < site.order; ++n, entry += 2 * n) {
                vec re = entry[0];
                vec im = entry[n + 1];
                for (int w = 0; w < Width; ++w) {
                    re += walk.value[w] * walk.re[w];
                    im += walk.value[w] * walk.im[w];
                }
                entry[0] = re;
                entry[n + 1] = im;
                walk.next_degree(recurrence.steps[m][n]);
            }
        }
    }

    /// Sums over the degrees of one column: L_n^m for the potential, and L_{n+1} of orders m, m + 1 and
    /// m - 1, which are the coefficients of the derivatives.
    struct column_sums {
        vec re[4] = {};
        vec im[4] = {};
    };

    template <int Width>
    static void add_field(const expansion_site& site, const real* local, const target_arrays& targets,
                          int at) {
        harmonic_walk<S, Width> walk(site, targets, at);
        vec field[Width][4] = {};
        for (int m = 0; m < site.order; ++m, walk.next_column()) {
            column_sums sums[Width];
            sum_column(site.order, m, local, walk, sums);
            for (int w = 0; w < Width; ++w) add_column(m, sums[w], walk.re[w], walk.im[w], field[w]);
        }
        for (int w = 0; w < Width; ++w, at += S::lanes) {
            S::add_to(targets.field.potential + at, field[w][0], 1, targets.count - at);
            for (int axis = 0; axis < 3; ++axis) {
                S::add_to(targets.field.gradient[axis] + at, field[w][1 + axis], 1 / site.size,
                          targets.count - at);
            }
        }
    }

    template <int Width>
    [[gnu::always_inline]] static void sum_column(int order, int m, const real* local,
                                                  harmonic_walk<S, Width>& walk, column_sums* sums) {
        const auto add = [&](int w, int which, vec weight, const real* entry, int degree) {
            sums[w].re[which] += weight * entry[0];
            sums[w].im[which] += weight * entry[degree + 1];
        };
        const int lower = m > 0 ? -1 : 0;  // column 0 has no lower neighbour, and ignores that sum
        const real* entry = local + m * (m + 2);
        walk.start_column();
        for (int n = m; n + 1 < order; ++n) {
            const real* above = entry + 2 * (n + 1);
            for (int w = 0; w < Width; ++w) {
                const vec slope = walk.value[w] * static_cast<real>(n + 1);
                add(w, 0, walk.value[w], entry, n);
                add(w, 1, slope, above, n + 1);
                add(w, 2, slope, above + 1, n + 1);
                add(w, 3, slope, above + lower, n + 1);
            }
            walk.next_degree(recurrence.steps[m][n]);
            entry = above;
        }
        for (int w = 0; w < Width; ++w) add(w, 0, walk.value[w], entry, order - 1);
    }

    /// Orders m and -m contribute alike, so every column but the first counts twice.
    [[gnu::always_inline]] static void add_column(int m, const column_sums& s, vec re, vec im, vec* field) {
        if (m == 0) {
            field[0] = s.re[0], field[1] = s.re[2], field[2] = s.im[2], field[3] = s.re[1];
            return;
        }
        field[0] += 2 * (s.re[0] * re + s.im[0] * im);
        field[1] += (s.re[2] - s.re[3]) * re + (s.im[2] - s.im[3]) * im;
        field[2] += (s.im[2] + s.im[3]) * re - (s.re[2] + s.re[3]) * im;
        field[3] += 2 * (s.re[1] * re + s.im[1] * im);
    }
};

}  // namespace halofmm::kernels
