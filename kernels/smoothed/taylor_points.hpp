// P2M and L2P of Cartesian Taylor expansions, with one particle in each lane.
//
// Both run through the monomials xᵃ yᵇ zᶜ in *nested* order, with c innermost. So no monomial is ever stored.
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
        constexpr int widest = S::registers / 4;
        const int size = block_start(site.order, site.width_terms);
        vec* sums = reinterpret_cast<vec*>(scratch);
        for (int column = 0; column < columns; ++column, moments += size) {
            for (int i = 0; i < size; ++i) sums[i] = vec{};
            for (int at = 0; at < sources.at.count; at += widest * S::lanes) {
                with_constant<widest>((sources.at.count - at + S::lanes - 1) / S::lanes, [&](auto width) {
                    group<width.value>(site, sources, at, -1).add_moments(strengths[column], sums);
                });
            }
            const vec* next = sums;
            in_nested_order(tables, site,
                            [&](int i, double factor) { moments[i] += factor * S::sum(*next++); });
        }
    }

    static void l2p(const taylor_tables& tables, const taylor_site& site, const double* local,
                    const point_targets& targets, const double* width2, double* scratch) {
        constexpr int widest = S::registers / 16;
        double* end = scratch;
        in_nested_order(tables, site, [&](int i, double factor) { *end++ = factor * local[i]; });
        for (int at = 0; at < targets.at.count; at += widest * S::lanes) {
            with_constant<widest>((targets.at.count - at + S::lanes - 1) / S::lanes, [&](auto width) {
                const group<width.value> some(site, {targets.at, width2}, at, 1);
                targets.derivatives < 2 ? some.template add_field<1>(end, targets)
                                        : some.template add_field<2>(end, targets);
            });
        }
    }

private:
    /// Calls `use(place in the expansion, 1/α!)` for all coefficients, block by block.
    template <class Use>
    [[gnu::always_inline]] static void in_nested_order(const taylor_tables& tables, const taylor_site& site,
                                                       Use use) {
        for (int j = 0; j < site.width_terms; ++j) {
            const int start = block_start(site.order, j);
            const std::uint16_t* numbers = tables.nested[site.order - j];
            for (int i = 0, count = taylor_terms(site.order - j); i < count; ++i)
                use(start + numbers[i], tables.inverse_factorials[numbers[i]]);
        }
    }

    /// `Width` vectors of particles.
    template <int Width>
    class group {
    public:
        group(const taylor_site& site, const taylor_points& points, int at, double sign)
            : site_(site), at_(at), count_(points.at.count) {
            for (int w = 0; w < Width; ++w) {
                for (int axis = 0; axis < 3; ++axis)
                    offsets_[axis][w] = load(points.at.axis[axis], w, site.centre[axis], sign / site.size);
                deviations_[w] =
                    site.width_terms > 1 ? load(points.width2, w, site.width2, 1 / site.width2) : vec{};
            }
        }

        void add_moments(const double* strengths, vec* __restrict sums) const {
            row z_powers[highest_taylor_order];
            row weights;
            for (int w = 0; w < Width; ++w)
                weights[w] = load(strengths, w, 0, 1), z_powers[0][w] = S::broadcast(1);
            for (int c = 1; c < site_.order; ++c) z_powers[c] = z_powers[c - 1] * offsets_[2];
            for (int j = 0; j < site_.width_terms; ++j, weights = weights * deviations_) {
                row with_x = weights;
                for (int left = site_.order - j; left > 0; --left, with_x = with_x * offsets_[0]) {
                    row with_y = with_x;
                    for (int count = left; count > 0; --count, with_y = with_y * offsets_[1]) {
                        for (int c = 0; c < count; ++c) with_y.add_products(z_powers[c], *sums++);
                    }
                }
            }
        }

        /// By Horner's rule in z, y, x and η. It reads the coefficients backwards from their end.
        template <int Derivatives>
        void add_field(const double* end, const point_targets& targets) const {
            constexpr int fields = derivative_count[Derivatives];
            row sums[fields] = {};
            for (int j = site_.width_terms - 1; j >= 0; --j) {
                row in_x[10] = {};
                for (int left = 1; left <= site_.order - j; ++left) {
                    row in_y[6] = {};
                    for (int count = 1; count <= left; ++count)
                        step_y<Derivatives>(end -= count, count, in_y);
                    step_x<Derivatives>(in_y, in_x);
                }
                unrolled<fields>([&](int d) { sums[d].step(deviations_, in_x[d]); });
            }
            const double unit = 1 / site_.size;
            for (int d = 0; d < fields; ++d) {
                const double factor = d == 0 ? 1 : d < 4 ? unit : (d < 7 ? 2 : 1) * unit * unit;
                for (int w = 0, at = at_; w < Width; ++w, at += S::lanes)
                    S::add_to(targets.field + d * targets.stride + at, sums[d].parts[w], factor, S::lanes);
            }
        }

    private:
        /// A number for each particle.
        struct row {
            vec parts[Width];

            [[gnu::always_inline]] vec& operator[](int w) { return parts[w]; }

            [[gnu::always_inline]] row operator*(const row& other) const {
                row product;
                unrolled<Width>([&](int w) { product.parts[w] = parts[w] * other.parts[w]; });
                return product;
            }

            [[gnu::always_inline]] void add_products(const row& other, vec& sum) const {
                unrolled<Width>([&](int w) { sum += parts[w] * other.parts[w]; });
            }

            /// One of Horner's.
            [[gnu::always_inline]] void step(const row& variable, const row& next) {
                unrolled<Width>([&](int w) { parts[w] = parts[w] * variable.parts[w] + next.parts[w]; });
            }
        };

        /// Takes in one polynomial in z. `sums` are the value, ∂y, ∂z, ∂yy/2, ∂zz/2 and ∂yz.
        template <int Derivatives>
        [[gnu::always_inline]] void step_y(const double* coefficients, int count, row* sums) const {
            const row& y = offsets_[1];
            const row& z = offsets_[2];
            row in_z[3] = {};
            for (int c = count - 1; c >= 0; --c) {
                if constexpr (Derivatives > 1) in_z[2].step(z, in_z[1]);
                in_z[1].step(z, in_z[0]);
                unrolled<Width>([&](int w) { in_z[0][w] = in_z[0][w] * z.parts[w] + coefficients[c]; });
            }
            if constexpr (Derivatives > 1)
                sums[3].step(y, sums[1]), sums[4].step(y, in_z[2]), sums[5].step(y, sums[2]);
            sums[1].step(y, sums[0]), sums[2].step(y, in_z[1]), sums[0].step(y, in_z[0]);
        }

        /// `sums` are in the order of the field's columns, with half of ∂xx, ∂yy and ∂zz.
        template <int Derivatives>
        [[gnu::always_inline]] void step_x(const row* in_y, row* sums) const {
            const row& x = offsets_[0];
            if constexpr (Derivatives > 1) {
                sums[4].step(x, sums[1]), sums[5].step(x, in_y[3]), sums[6].step(x, in_y[4]);
                sums[7].step(x, sums[2]), sums[8].step(x, sums[3]), sums[9].step(x, in_y[5]);
            }
            sums[1].step(x, sums[0]), sums[2].step(x, in_y[1]), sums[3].step(x, in_y[2]),
                sums[0].step(x, in_y[0]);
        }

        [[nodiscard]] vec load(const double* values, int w, double origin, double factor) const {
            const int at = at_ + w * S::lanes;
            return S::first(S::load_relative(values + at, origin, factor), count_ - at);
        }

        const taylor_site& site_;
        int at_;
        int count_;
        row offsets_[3];
        row deviations_;
    };
};

}  // namespace halofmm::kernels
