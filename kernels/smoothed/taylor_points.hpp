// P2M and L2P of Cartesian Taylor expansions, with one particle in each lane.
#pragma once

#include "kernels/simd/simd.hpp"
#include "kernels/smoothed/taylor.hpp"

namespace halofmm::kernels {

template <class S>
class taylor_particles {
    using vec = typename S::vec;

public:
    static void p2m(const taylor_tables& tables, const taylor_site& site, const taylor_points& sources,
                    const double* const* strengths, int columns, double* scratch, double* moments) {
        constexpr int widest = 4;
        const int size = columns * block_start(site.order, site.width_terms);
        vec* sums = reinterpret_cast<vec*>(scratch);
        for (int i = 0; i < size; ++i) sums[i] = vec{};
        for (int at = 0; at < sources.at.count; at += widest * S::lanes) {
            with_constant<widest>((sources.at.count - at + S::lanes - 1) / S::lanes, [&](auto width) {
                const group<width.value> some(tables, site, sources, at, -1, sums + size);
                for (int c = 0; c < columns; ++c) some.add_moments(strengths[c], sums + c * (size / columns));
            });
        }
        for (int i = 0; i < size; ++i) moments[i] += S::sum(sums[i]);
    }

    static void l2p(const taylor_tables& tables, const taylor_site& site, const double* local,
                    const point_targets& targets, const double* width2, double* scratch) {
        constexpr int widest = S::registers / 16;
        for (int at = 0; at < targets.at.count; at += widest * S::lanes) {
            with_constant<widest>((targets.at.count - at + S::lanes - 1) / S::lanes, [&](auto width) {
                const group<width.value> some(tables, site, {targets.at, width2}, at, 1,
                                              reinterpret_cast<vec*>(scratch));
                targets.derivatives < 2 ? some.template add_field<1>(local, targets)
                                        : some.template add_field<2>(local, targets);
            });
        }
    }

private:
    /// `Width` vectors of particles, with their monomials over the factorials.
    template <int Width>
    class group {
    public:
        group(const taylor_tables& tables, const taylor_site& site, const taylor_points& points, int at,
              double sign, vec* scratch)
            : tables_(tables), site_(site), at_(at), count_(points.at.count), monomials_(scratch) {
            vec offsets[3][Width];
            for (int w = 0; w < Width; ++w) {
                for (int axis = 0; axis < 3; ++axis)
                    offsets[axis][w] = load(points.at.axis[axis], w, site.centre[axis], sign / site.size);
                deviations_[w] =
                    site.width_terms > 1 ? load(points.width2, w, site.width2, 1 / site.width2) : vec{};
                scratch[w] = S::broadcast(1);
            }
            for (int i = 1, end = taylor_terms(site.order); i < end; ++i) {
                const monomial step = tables.monomials[i];
                for (int w = 0; w < Width; ++w)
                    scratch[i * Width + w] =
                        scratch[step.lower * Width + w] * (offsets[step.axis][w] * step.inverse_power);
            }
        }

        void add_moments(const double* strengths, vec* __restrict sums) const {
            vec weights[Width];
            for (int w = 0; w < Width; ++w) weights[w] = load(strengths, w, 0, 1);
            for (int j = 0; j < site_.width_terms; ++j) {
                for (int i = 0, end = taylor_terms(site_.order - j); i < end; ++i, ++sums) {
                    for (int w = 0; w < Width; ++w) *sums += weights[w] * monomials_[i * Width + w];
                }
                for (int w = 0; w < Width; ++w) weights[w] *= deviations_[w];
            }
        }

        /// By Horner's rule in the width terms.
        template <int Derivatives>
        void add_field(const double* local, const point_targets& targets) const {
            constexpr int fields = derivative_count[Derivatives];
            vec sums[fields][Width] = {};
            for (int j = site_.width_terms - 1; j >= 0; --j) {
                const double* block = local + block_start(site_.order, j);
                const int order = site_.order - j;
                if constexpr (Derivatives > 1) add_terms<10>(block, 0, order - 2, sums);
                add_terms<4>(block, Derivatives > 1 ? order - 2 : 0, order - 1, sums);
                add_terms<1>(block, order - 1, order, sums);
                for (int d = 0; j > 0 && d < fields; ++d) {
                    for (int w = 0; w < Width; ++w) sums[d][w] *= deviations_[w];
                }
            }
            // The Hessian's monomials are xx xy xz yy yz zz.
            constexpr int column[10] = {0, 1, 2, 3, 4, 7, 8, 5, 9, 6};
            const double unit = 1 / site_.size;
            for (int d = 0; d < fields; ++d) {
                for (int w = 0, at = at_; w < Width; ++w, at += S::lanes)
                    S::add_to(targets.field + column[d] * targets.stride + at, sums[d][w],
                              d == 0  ? 1
                              : d < 4 ? unit
                                      : unit * unit,
                              S::lanes);
            }
        }

    private:
        [[nodiscard]] vec load(const double* values, int w, double origin, double factor) const {
            const int at = at_ + w * S::lanes;
            return S::first(S::load_relative(values + at, origin, factor), count_ - at);
        }

        /// The monomials of the degrees [begin, end), for the first `Fields` derivatives.
        template <int Fields>
        [[gnu::always_inline]] void add_terms(const double* block, int begin, int end,
                                              vec (*sums)[Width]) const {
            for (int i = taylor_terms(begin), last = taylor_terms(end); i < last; ++i) {
                const std::uint16_t* products = tables_.products[i];
#pragma GCC unroll 10
                for (int d = 0; d < Fields; ++d) {
#pragma GCC unroll 2
                    for (int w = 0; w < Width; ++w)
                        sums[d][w] += block[products[d]] * monomials_[i * Width + w];
                }
            }
        }

        const taylor_tables& tables_;
        const taylor_site& site_;
        int at_;
        int count_;
        const vec* monomials_;
        vec deviations_[Width];
    };
};

}  // namespace halofmm::kernels
