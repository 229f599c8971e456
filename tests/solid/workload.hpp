// Random lists of translations that know their exact results.
#pragma once

#include <gtest/gtest.h>

#include <halofmm/translations.hpp>

#include <algorithm>
#include <vector>

#include "tests/common/reference_translation.hpp"

namespace halofmm {

template <class real>
solid<real> random_solid(reference::translation kind, int order, int dimension, double size,
                         std::mt19937& random) {
    solid<real> result(order, dimension);
    for (int d = 0; d < dimension; ++d) {
        const double distance = kind == reference::translation::l2l ? 3 * size : size;
        reference::random_source(kind, order, distance, 1, random)
            .pack(result.memptr() + d * order * (order + 1));
    }
    return result;
}

struct workload_shape {
    int count;
    int lowest;  ///< order
    int highest;
    int dimension = 1;
    bool grouped = false;  ///< by target
};

/// The same shape gives the same numbers. Targets start with values of their own, to which results must add.
template <class real>
class workload {
public:
    std::vector<translation_info<real>> list;
    std::vector<solid<real>> targets;

    workload(reference::translation kind, workload_shape shape) : kind_(kind), shape_(shape) {
        std::mt19937 random(shape.count);
        const int solids = 1 + shape.count / 6;
        const auto order = [&] { return shape.lowest + int(random() % (shape.highest - shape.lowest + 1)); };
        for (int i = 0; i < solids; ++i) {
            sources_.push_back(random_solid<real>(kind, order(), shape.dimension, 1, random));
            if (targets.emplace_back(order(), shape.dimension).order() > 0) targets.back().re(0, 0) = start;
        }
        for (int i = 0; i < shape.count; ++i) {
            const auto by =
                reference::random_shift<real>(kind == reference::translation::m2l ? 5 : 0.7, random);
            list.push_back({&sources_[random() % solids], &targets[random() % solids], real(by[0]),
                            real(by[1]), real(by[2])});
        }
        if (shape.grouped) std::ranges::stable_sort(list, {}, &translation_info<real>::target);
        before_ = bits();
    }

    [[nodiscard]] testing::AssertionResult is_right() const {
        for (const solid<real>& target : targets) {
            for (int d = 0; d < shape_.dimension; ++d) {
                const reference::wide error = error_of(target, d);
                if (error > reference::tolerance<real>(shape_.highest)) {
                    return testing::AssertionFailure()
                           << "target " << &target - targets.data() << " errs by " << error;
                }
            }
        }
        return testing::AssertionSuccess();
    }

    [[nodiscard]] bool is_untouched() const { return bits() == before_; }

    /// All targets' values, end to end.
    [[nodiscard]] std::vector<real> bits() const {
        std::vector<real> all;
        for (const solid<real>& t : targets)
            all.insert(all.end(), t.memptr(), component(t, shape_.dimension));
        return all;
    }

    /// `run(list)` must refuse each kind of bad entry at the very end of the list, before it changes
    /// anything.
    template <class Run>
    void expect_refusals(Run run) {
        solid<real> high(shape_.highest + 1), vector_valued(1, 2), plain(1);
        const auto run_with = [&](const solid<real>* source, solid<real>* target) {
            auto longer = list;
            longer.push_back({source, target, 1, 2, 3});
            run(longer);
        };
        EXPECT_THROW(run_with(&high, &plain), std::out_of_range);
        EXPECT_THROW(run_with(&plain, &high), std::out_of_range);
        EXPECT_THROW(run_with(&vector_valued, &plain), std::logic_error);
        EXPECT_THROW(run_with(&plain, nullptr), std::logic_error);
        EXPECT_TRUE(is_untouched());
    }

private:
    static constexpr real start = 0x1p-10;

    static const real* component(const solid<real>& s, int d) {
        return s.memptr() + d * s.order() * (s.order() + 1);
    }

    [[nodiscard]] reference::wide error_of(const solid<real>& target, int d) const {
        const int order = target.order();
        if (order == 0) return 0;
        reference::translated expected(kind_, order);
        for (const auto& t : list) {
            if (t.target == &target)
                expected.add({int(t.source->order()), component(*t.source, d)}, {t.x, t.y, t.z});
        }
        std::vector<reference::wide> added(component(target, d), component(target, d + 1));
        if (d == 0) added[0] -= start;
        return expected.error_of(added.data(), order);
    }

    reference::translation kind_;
    workload_shape shape_;
    std::vector<solid<real>> sources_;
    std::vector<real> before_;
};

}  // namespace halofmm
