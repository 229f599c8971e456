#include <gtest/gtest.h>

#include <halofmm/translations.hpp>

#include <deque>

#include "tests/solid/workload.hpp"

namespace halofmm {
namespace {

using reference::all_translations;
using reference::translation;
using reference::wide;

/// An operator with a buffer.
template <class real>
struct one_thread {
    operator_handle<real> op;
    buffer_handle<real> buffer{op};

    explicit one_thread(int order, isa set = isa::automatic) : op(order, set) {}

    void run(translation kind, const std::vector<translation_info<real>>& list) {
        const auto* begin = list.data();
        if (kind == translation::m2m) m2m(op, buffer, begin, begin + list.size());
        if (kind == translation::m2l) m2l(op, buffer, begin, begin + list.size());
        if (kind == translation::l2l) l2l(op, buffer, begin, begin + list.size());
    }
};

/// A lower target order is a prefix of the result, and a higher source order adds one degree's terms, so one
/// evaluation of the formula serves all pairs.
template <class real>
void expect_every_pair(translation kind, int highest, const std::vector<isa>& sets, int copies) {
    std::mt19937 random(1);
    const solid<real> full = random_solid<real>(kind, highest, 1, 1, random);
    const auto by = reference::random_shift<real>(kind == translation::m2l ? 5 : 0.7, random);
    std::vector<one_thread<real>> translators;
    translators.reserve(sets.size());
    for (const isa set : sets) translators.emplace_back(highest, set);

    reference::translated expected(kind, highest);
    const reference::triangle exact(highest, full.memptr());
    const reference::triangle factors = expected.factors(highest, by);
    for (int from = 1; from <= highest; ++from) {
        expected.add(exact, factors, from - 1, from);
        solid<real> source(from);
        std::copy_n(full.memptr(), from * (from + 1), source.memptr());
        for (one_thread<real>& translator : translators) {
            std::deque<solid<real>> targets;
            std::vector<translation_info<real>> list;
            list.reserve(highest * copies);
            for (int i = 0; i < highest * copies; ++i) {
                list.push_back(
                    {&source, &targets.emplace_back(1 + i % highest), real(by[0]), real(by[1]), real(by[2])});
            }
            translator.run(kind, list);
            for (const solid<real>& target : targets) {
                const int to = target.order();
                ASSERT_LE(expected.error_of(target.memptr(), to),
                          reference::tolerance<real>(std::max(from, to)))
                    << "translation " << int(kind) << " from order " << from << " to " << to;
            }
        }
    }
}

TEST(translations, every_pair_of_low_orders_on_every_instruction_set) {
    for (const translation kind : all_translations) {
        // One more copy than lanes: a whole batch of each pair, and a rest that joins a mixed one.
        expect_every_pair<float>(kind, 18, available_isas(), 17);
        expect_every_pair<double>(kind, 22, available_isas(), 9);
    }
}

TEST(translations, every_pair_of_orders_up_to_86) {
    for (const translation kind : all_translations) expect_every_pair<double>(kind, 86, {isa::automatic}, 1);
}

template <class real>
void expect_mixed_lists(isa set) {
    one_thread<real> translator(9, set);
    for (const int count : {0, 1, 7, 33, 700}) {
        for (const translation kind : all_translations) {
            workload<real> work(kind, {.count = count, .lowest = count < 100 ? 0 : 7, .highest = 9});
            translator.run(kind, work.list);
            EXPECT_TRUE(work.is_right()) << name(set) << ", " << count << " of translation " << int(kind);
        }
    }
}

TEST(translations, lists_that_mix_orders_repeat_targets_and_leave_lanes_empty) {
    for (const isa set : available_isas()) {
        expect_mixed_lists<float>(set);
        expect_mixed_lists<double>(set);
    }
}

TEST(translations, vector_valued_solids_go_component_by_component) {
    one_thread<double> translator(6);
    for (const translation kind : all_translations) {
        workload<double> work(kind,
                              {.count = 200, .lowest = 5, .highest = 6, .dimension = 3, .grouped = true});
        translator.run(kind, work.list);
        EXPECT_TRUE(work.is_right());
    }
}

/// At unit strength, and at those that push the source or the result against either end of the range.
template <class real>
void expect_right_at_any_strength(one_thread<real>& translator, translation kind, int order,
                                  reference::shift by, wide size, std::mt19937& random) {
    using limits = std::numeric_limits<real>;
    const wide distance = kind == translation::l2l ? 3 * size : kind == translation::m2l ? size / 3 : size;
    const reference::triangle unit = reference::random_source(kind, order, distance, 1, random);
    reference::translated trial(kind, order);
    trial.add(unit, by);
    wide largest = 0;
    wide smallest = HUGE_VALL;
    for (const auto* values : {&unit.values, &trial.sum().values}) {
        for (const reference::complex c : *values) {
            largest = std::max(largest, std::abs(c));
            if (std::abs(c) > 0) smallest = std::min(smallest, std::abs(c));
        }
    }
    const wide strongest = limits::max() / largest / 2;
    for (const wide strength :
         {strongest, std::min<wide>(strongest, 1), std::min(strongest, limits::min() / smallest)}) {
        reference::triangle scaled = unit;
        for (reference::complex& c : scaled.values) c *= strength;
        solid<real> source(order);
        scaled.pack(source.memptr());
        reference::translated expected(kind, order);
        expected.add({order, source.memptr()}, by);

        std::vector targets(17, solid<real>(order));
        std::vector<translation_info<real>> list;
        list.reserve(targets.size());
        for (solid<real>& target : targets)
            list.push_back({&source, &target, real(by[0]), real(by[1]), real(by[2])});
        translator.run(kind, list);
        for (const solid<real>* target : {&targets.front(), &targets.back()}) {
            EXPECT_LE(expected.error_of(target->memptr(), order, limits::min()),
                      reference::tolerance<real>(order))
                << "translation " << int(kind) << ", order " << order << ", shift " << by[0] << " " << by[1]
                << " " << by[2] << ", strength " << strength;
        }
    }
}

template <class real>
void expect_right_over_range(const std::vector<int>& orders, const std::vector<wide>& lengths) {
    std::mt19937 random(3);
    one_thread<real> translator(orders.back());
    for (const translation kind : all_translations) {
        for (const int order : orders) {
            for (const wide length : lengths) {
                const auto by = reference::random_shift<real>(length, random);
                expect_right_at_any_strength(translator, kind, order, by, length, random);
            }
        }
    }
}

TEST(translations, float_shifts_of_any_length) {
    expect_right_over_range<float>({1, 2, 4, 11, 18},
                                   {1e-30, 1e-19, 1e-3, 0.03, 0.1, 1, 7, 100, 1e3, 1e19, 1e30});
}

TEST(translations, double_shifts_of_any_length) {
    expect_right_over_range<double>({1, 2, 8, 15}, {1e-160, 1e-20, 1e-10, 1e-3, 1, 1e3, 1e10, 1e20, 1e160});
    expect_right_over_range<double>({32}, {1e-20, 1e-8, 1e11, 1e20});
}

template <class real>
void expect_right_near_the_axis(isa set) {
    std::mt19937 random(4);
    one_thread<real> translator(10, set);
    const wide denormal_square = real(std::sqrt(std::numeric_limits<real>::min()) / 1024);
    for (const translation kind : all_translations) {
        for (const wide off_axis : {wide(0), denormal_square, 4096 * denormal_square, wide(0x1p-20)}) {
            expect_right_at_any_strength(translator, kind, 10, {off_axis, -off_axis, 2}, 2, random);
            expect_right_at_any_strength(translator, kind, 10, {off_axis, 0, -2}, 2, random);
            if (kind != translation::m2l)
                expect_right_at_any_strength(translator, kind, 10, {0, off_axis, 0}, 2, random);
        }
    }
}

TEST(translations, zero_shifts_and_shifts_along_z) {
    for (const isa set : available_isas()) {
        expect_right_near_the_axis<float>(set);
        expect_right_near_the_axis<double>(set);
    }
}

TEST(translations, m2l_over_zero_distance_adds_nothing) {
    workload<double> work(translation::m2l, {.count = 20, .lowest = 4, .highest = 5});
    for (auto& t : work.list) t.x = t.y = t.z = 0;
    one_thread<double>(5).run(translation::m2l, work.list);
    EXPECT_TRUE(work.is_untouched());
}

TEST(translations, a_source_that_is_not_finite_spoils_only_its_own_target) {
    one_thread<double> translator(5);
    workload<double> work(translation::m2l, {.count = 63, .lowest = 5, .highest = 5});
    solid<double> bad(5), spoilt(5);
    bad.re(3, 1) = std::nan("");
    auto list = work.list;
    list.insert(list.begin() + 20, {&bad, &spoilt, 1, 2, 3});
    translator.run(translation::m2l, list);
    EXPECT_TRUE(work.is_right());
    EXPECT_TRUE(std::isnan(spoilt.re(0, 0)));
}

template <class real>
void expect_all_interfaces() {
    one_thread<real> t(5);
    for (const translation kind : all_translations) {
        workload<real> unchecked(kind, {.count = 20, .lowest = 3, .highest = 5});
        const auto* begin = unchecked.list.data();
        if (kind == translation::m2m) m2m_unchecked(t.op, t.buffer, begin, begin + 20);
        if (kind == translation::m2l) m2l_unchecked(t.op, t.buffer, begin, begin + 20);
        if (kind == translation::l2l) l2l_unchecked(t.op, t.buffer, begin, begin + 20);
        EXPECT_TRUE(unchecked.is_right());

        workload<real> classic(kind, {.count = 20, .lowest = 3, .highest = 5});
        for (const auto& [source, target, x, y, z] : classic.list) {
            if (kind == translation::m2m) m2m(t.op, t.buffer, 1, &source, &target, &x, &y, &z);
            if (kind == translation::m2l) m2l(t.op, t.buffer, 1, &source, &target, &x, &y, &z);
            if (kind == translation::l2l) l2l(t.op, t.buffer, 1, &source, &target, &x, &y, &z);
        }
        EXPECT_TRUE(classic.is_right());
    }
}

TEST(translations, the_unchecked_and_classic_interfaces) {
    expect_all_interfaces<float>();
    expect_all_interfaces<double>();
}

TEST(translations, a_bad_list_throws_and_changes_nothing) {
    one_thread<double> translator(5);
    workload<double> work(translation::m2l, {.count = 600, .lowest = 5, .highest = 5});
    work.expect_refusals([&](const auto& list) { translator.run(translation::m2l, list); });
    translator.buffer = operator_handle<double>(5).make_buffer();
    EXPECT_THROW(translator.run(translation::m2l, work.list), std::logic_error);
    EXPECT_TRUE(work.is_untouched());
}

TEST(handles, refuse_orders_out_of_range_and_use_when_empty) {
    EXPECT_THROW(operator_handle<double>(0), std::logic_error);
    EXPECT_THROW(operator_handle<float>(19), std::overflow_error);
    EXPECT_THROW(operator_handle<double>(87), std::overflow_error);
    EXPECT_THROW(operator_handle<double>().make_buffer(), std::logic_error);
    one_thread<float> translator(2);
    translator.buffer = {};
    EXPECT_THROW(translator.run(translation::m2m, {}), std::logic_error);
}

TEST(handles, copies_work_and_outlive_their_originals) {
    one_thread<double> translator(2);
    {
        const one_thread<double> original(6);
        translator = original;
    }
    workload<double> work(translation::l2l, {.count = 10, .lowest = 6, .highest = 6});
    translator.run(translation::l2l, work.list);
    EXPECT_TRUE(work.is_right());
}

}  // namespace
}  // namespace halofmm
