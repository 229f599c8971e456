// M2M, M2L and L2L in O(P³): turn the shift onto the z axis, translate along it, turn back.
//
// M2L works on M_n n!/r^n and L_n r^(n+1)/n!, so that the distance is 1 and the matrix holds binomials where
// the textbook's holds factorials. M2M and L2L never divide by the shift, which may be zero.
#pragma once

#include <limits>

#include "kernels/translate/axial_shift.hpp"
#include "kernels/translate/lanes.hpp"
#include "kernels/translate/rotation.hpp"
#include "kernels/translate/translation.hpp"

namespace halofmm::kernels {

template <class S, class table_real>
class translation_steps {
    using real = typename S::real;
    using vec = typename S::vec;

public:
    static void run(const translation_batch<real>& batch, const translation_tables<table_real>& tables,
                    real* sums, real* scratch) {
        translation_steps steps(batch, reinterpret_cast<vec*>(scratch));
        const int columns = batch.columns > tilt<S, table_real>::least_columns
                                ? batch.columns
                                : tilt<S, table_real>::least_columns;
        const auto rotator = [&](bool local, const vec* scale, int columns_in, int columns_out) {
            const table_real* swaps = local ? tables.local_swap : tables.multipole_swap;
            return rotation<S, table_real>{
                {swaps, steps.beta_, steps.spare_, columns_in, columns_out}, steps.alpha_, scale};
        };
        steps.find_frame();
        steps.find_scales();
        rotator(batch.kind == translation::l2l, steps.source_scale_, max_order, columns)
            .into_frame(batch.source_order, batch.source, steps.solid_);
        steps.shift(tables, columns);
        steps.negate_angles();
        rotator(batch.kind != translation::m2m, steps.target_scale_, columns, max_order)
            .add_out_of_frame(batch.target_order, steps.shifted_, reinterpret_cast<vec*>(sums));
    }

private:
    /// What the factor of degree n holds besides a power.
    enum class weight { none, factorial, inverse_factorial };

    translation_steps(const translation_batch<real>& batch, vec* scratch)
        : batch_(batch),
          order_(batch.source_order > batch.target_order ? batch.source_order : batch.target_order),
          solid_(scratch),
          shifted_(solid_ + sum_vectors(order_)),
          source_scale_(shifted_ + sum_vectors(order_)),
          target_scale_(source_scale_ + order_),
          spare_(target_scale_ + order_),
          alpha_(reinterpret_cast<phase<S>*>(spare_ + 2 * order_)),
          beta_(alpha_ + order_) {}

    /// A shift whose squares underflow counts as lying on the z axis, or as zero.
    void find_frame() {
        constexpr real tiny = std::numeric_limits<real>::min();
        const vec x = S::load(batch_.x);
        const vec y = S::load(batch_.y);
        const vec z = S::load(batch_.z);
        const vec one = S::broadcast(1);
        const vec planar2 = x * x + y * y;
        const vec length2 = planar2 + z * z;
        const vec inverse_planar = planar2 > tiny ? S::inverse_sqrt(planar2) : vec{};
        inverse_length_ = length2 > tiny ? S::inverse_sqrt(length2) : vec{};
        length_ = length2 * inverse_length_;
        fill_powers(alpha_, {planar2 > tiny ? y * inverse_planar : one, x * inverse_planar});
        fill_powers(
            beta_, {length2 > tiny ? z * inverse_length_ : one, -planar2 * inverse_planar * inverse_length_});
    }

    /// Each power is a product of two of about half its exponent, which keeps the dependency chain short.
    void fill_powers(phase<S>* powers, phase<S> first) const {
        if (order_ > 1) powers[1] = first;
        for (int m = 2; m < order_; ++m) {
            const phase<S> a = powers[m / 2];
            const phase<S> b = powers[m - m / 2];
            powers[m] = {a.cos * b.cos - a.sin * b.sin, a.sin * b.cos + a.cos * b.sin};
        }
    }

    void negate_angles() {
        for (int m = 1; m < batch_.target_order; ++m)
            alpha_[m].sin = -alpha_[m].sin, beta_[m].sin = -beta_[m].sin;
    }

    void find_scales() {
        const vec one = S::broadcast(1);
        const bool plain = batch_.form == coefficients::plain;
        const vec size = plain ? one : S::load(batch_.size_ratio);
        const auto fill = [&](vec source_ratio, weight source_weight, vec target_ratio,
                              weight target_weight) {
            fill_series(source_scale_, batch_.source_order, one, source_ratio, source_weight);
            const vec first = batch_.kind == translation::m2l ? inverse_length_ : one;
            fill_series(target_scale_, batch_.target_order, first, target_ratio, target_weight);
        };
        if (batch_.kind == translation::m2l) {
            const weight both = plain ? weight::factorial : weight::none;
            fill(size * inverse_length_, both, inverse_length_, both);
            for (int n = 0; !plain && n < batch_.source_order; ++n)
                source_scale_[n] = S::load(batch_.degrees) > static_cast<real>(n) ? source_scale_[n] : vec{};
        } else if (plain) {
            fill(one, weight::none, one, weight::none);
        } else if (batch_.kind == translation::m2m) {
            fill(size, weight::inverse_factorial, one, weight::factorial);
        } else {
            fill(one, weight::factorial, size, weight::inverse_factorial);
        }
    }

    static void fill_series(vec* terms, int count, vec term, vec ratio, weight kind) {
        for (int n = 1; n <= count; ++n) {
            terms[n - 1] = term;
            if (kind == weight::none) {
                term *= ratio;
            } else {
                term *= ratio * (kind == weight::factorial ? static_cast<real>(n) : 1 / static_cast<real>(n));
            }
        }
    }

    void shift(const translation_tables<table_real>& tables, int columns) {
        const auto apply = [&]<class Matrix>(Matrix matrix) {
            axial_shift<S, Matrix>{matrix, batch_.source_order, batch_.target_order}.apply(columns, solid_,
                                                                                           shifted_);
        };
        if (batch_.kind == translation::m2l) {
            return apply(binomial_matrix<S, table_real>{
                tables.binomials + 2 * batch_.left_out * tables.stride * tables.stride, tables.stride});
        }
        const bool upward = batch_.kind == translation::m2m;
        vec* diagonal = spare_ + order_;
        fill_series(diagonal, order_, S::broadcast(1), upward ? -length_ : length_,
                    weight::inverse_factorial);
        for (int j = 1; j < order_; ++j) {
            diagonal[-j] = upward ? vec{} : diagonal[j];
            if (!upward) diagonal[j] = vec{};
        }
        apply(taylor_matrix<S>{diagonal, upward});
    }

    vec length_;
    vec inverse_length_;
    const translation_batch<real>& batch_;
    int order_;
    vec* solid_;
    vec* shifted_;
    vec* source_scale_;
    vec* target_scale_;
    vec* spare_;
    phase<S>* alpha_;
    phase<S>* beta_;
};

}  // namespace halofmm::kernels
