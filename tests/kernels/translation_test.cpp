// The translation kernels of every instruction set against the O(P⁴) formulas.
#include <gtest/gtest.h>

#include <optional>

#include "src/solid/lane_translator.hpp"
#include "tests/common/reference_translation.hpp"

namespace halofmm::kernels {
namespace {

using reference::wide;

/// What turns a plain coefficient of degree n into a scaled one.
wide scaling(bool local, int n, wide size) {
    const wide factor = reference::factorial(n) / std::pow(size, n);
    return local ? 1 / factor : factor;
}

/// One translation with its exact result. Inputs are rounded to `real` before that is found.
template <class real>
struct known_translation {
    translation kind;
    coefficients form;
    int source_order;
    int target_order;
    reference::shift by;
    real size_ratio = 0.75;
    std::vector<real> source;
    reference::translated expected{kind, target_order};

    known_translation(translation what, coefficients how, int from, int to, int variant, std::mt19937& random)
        : kind(what), form(how), source_order(from), target_order(to), source(sum_vectors(from)) {
        const wide length = kind == translation::m2l ? 5 : 0.625;
        const std::array<reference::shift, 3> special{{{0, 0, length}, {0, 0, -length}, {}}};
        const int specials = kind == translation::m2l ? 2 : 3;
        by = variant < specials ? special[variant] : reference::random_shift<real>(length, random);

        std::vector<wide> plain(source.size());
        reference::random_source(kind, from, kind == translation::l2l ? 3 : 1, 1, random).pack(plain.data());
        for (int n = 0; n < from; ++n) {
            const wide factor = scale(kind == translation::l2l, n, kind == translation::l2l ? 1 : size_ratio);
            for (int i = n * (n + 1); i < (n + 1) * (n + 2); ++i) {
                source[i] = real(plain[i] * factor);
                plain[i] = source[i] / factor;
            }
        }
        expected.add({from, plain.data()}, by);
    }

    [[nodiscard]] wide scale(bool local, int n, wide size) const {
        return form == coefficients::scaled ? scaling(local, n, size) : 1;
    }

    [[nodiscard]] wide error_of(const std::vector<real>& found, int copies) const {
        std::vector<wide> plain(found.begin(), found.end());
        for (int n = 0; n < target_order; ++n) {
            const wide factor = scale(kind != translation::m2m, n, kind == translation::l2l ? size_ratio : 1);
            for (int i = n * (n + 1); i < (n + 1) * (n + 2); ++i) plain[i] /= factor * copies;
        }
        return expected.error_of(plain.data(), target_order);
    }
};

/// Every lane by itself after two batches; then a batch with spare lanes, reduced.
template <class real, class table_real>
void expect_agreement(detail::lane_translator<real, table_real>& lanes,
                      const std::vector<known_translation<real>>& cases, int first) {
    const known_translation<real>& model = cases[first];
    const int order = model.target_order;
    const wide tolerance = reference::tolerance<table_real>(std::max(model.source_order, order));
    const auto fill = [&](int lane, const known_translation<real>& with) {
        lanes.set_lane(lane, with.source.data(), with.by[0], with.by[1], with.by[2]);
        lanes.batch.size_ratio[lane] = with.size_ratio;
    };
    const auto case_of = [&](int lane) -> auto& { return cases[(first + lane) % cases.size()]; };
    lanes.batch = {{}, {}, {}, {}, {}, {}, model.kind, model.form, model.source_order, order};

    std::vector results(lanes.lanes() + 1, std::vector<real>(sum_vectors(order)));
    std::array<real*, max_lanes> targets{};
    for (int lane = 0; lane < lanes.lanes(); ++lane)
        fill(lane, case_of(lane)), targets[lane] = results[lane].data();
    lanes.translate(lanes.lanes());
    lanes.translate(lanes.lanes());
    EXPECT_TRUE(lanes.finite(order));
    lanes.scatter(order, targets.data(), lanes.lanes());
    for (int lane = 0; lane < lanes.lanes(); ++lane) {
        ASSERT_LE(case_of(lane).error_of(results[lane], 2), tolerance) << "lane " << lane;
    }

    const int count = std::max(1, lanes.lanes() - 1);
    for (int lane = 0; lane < count; ++lane) fill(lane, model);
    lanes.translate(count);
    lanes.reduce(order, results.back().data());
    ASSERT_LE(model.error_of(results.back(), count), tolerance);
}

using order_pairs = std::vector<std::pair<int, int>>;

/// One translator for each set serves all cases, so each finds what another order or operation left behind.
template <class real, class table_real>
void expect_agreement(const std::vector<const translation_kernels<real, table_real>*>& sets, int max_order,
                      const order_pairs& pairs, int variants) {
    const detail::operator_tables<table_real> tables(max_order);
    std::vector<detail::lane_translator<real, table_real>> translators;
    translators.reserve(sets.size());
    for (const auto* set : sets) translators.emplace_back(*set, tables);
    std::mt19937 random(1);
    for (const auto& [from, to] : pairs) {
        for (int i = 0; i < 6; ++i) {
            std::vector<known_translation<real>> cases;
            cases.reserve(variants);
            for (int variant = 5 - variants; variant < 5; ++variant) {
                cases.emplace_back(translation(i / 2), coefficients(i % 2), from, to, variant, random);
            }
            for (std::size_t set = 0; set < sets.size(); ++set) {
                SCOPED_TRACE(testing::Message() << "set " << set << ", translation " << i / 2 << ", form "
                                                << i % 2 << ", order " << from << " to " << to);
                for (int first = 0; first < variants; first += sets[set]->lanes) {
                    expect_agreement(translators[set], cases, first);
                }
            }
        }
    }
}

template <class real>
std::vector<const translation_kernels<real>*> every_set() {
    std::vector<const translation_kernels<real>*> sets;
    for (const isa set : available_isas()) sets.push_back(&kernels_for<real>(table_for(set)));
    return sets;
}

/// Equal orders, and each order with a much higher or lower one.
order_pairs pairs_up_to(int order) {
    order_pairs pairs;
    for (int p = order; p > 0; --p) pairs.insert(pairs.end(), {{p, p}, {p, order + 1 - p}});
    return pairs;
}

TEST(translation_kernels, float_agrees_with_the_formulas) {
    expect_agreement(every_set<float>(), 18, pairs_up_to(18), 5);
}

TEST(translation_kernels, double_agrees_with_the_formulas) {
    expect_agreement(every_set<double>(), 22, pairs_up_to(22), 5);
}

TEST(translation_kernels, high_orders_agree_with_the_formulas) {
    expect_agreement(every_set<double>(), max_order, {{86, 86}, {31, 33}, {57, 20}}, 1);
}

TEST(translation_kernels, long_double_agrees_with_the_formulas) {
    expect_agreement<long double, double>({&wide_range_kernels()}, 12, pairs_up_to(12), 5);
}

}  // namespace
}  // namespace halofmm::kernels
