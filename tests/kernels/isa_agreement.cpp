// Holds every kernel of every instruction set that this CPU runs against the generic one.
//
// It needs nothing but the kernels and their tables, so it can be cross-compiled and run under an emulator.
// An argument names the set that the dispatch must choose.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <limits>
#include <random>
#include <string>
#include <vector>

#include "src/farfield/smoothed/monomials.hpp"
#include "src/physics/blob_tables.hpp"
#include "src/solid/lane_translator.hpp"

namespace halofmm::kernels {
namespace {

using numbers = std::vector<double>;

/// The same numbers in [low, high] on every CPU, followed by padding.
template <class real = double>
std::vector<real> random_numbers(int count, double low, double high, unsigned seed) {
    std::minstd_rand random(seed);
    random.discard(3);
    std::vector<real> values(count + std::max(particle_padding, solid_padding));
    for (int i = 0; i < count; ++i) values[i] = real(low + (high - low) * double(random() % 4096) / 4096);
    return values;
}

/// Particles in a cube of side 1, and their field. Odd counts leave lanes empty.
struct cloud {
    int count;
    numbers x, y, z, strength, field;

    cloud(int size, double centre, unsigned seed)
        : count(size),
          x(random_numbers(size, centre - 0.5, centre + 0.5, seed)),
          y(random_numbers(size, -0.5, 0.5, seed + 100)),
          z(random_numbers(size, -0.5, 0.5, seed + 200)),
          strength(random_numbers(size, -0.5, 1, seed + 300)),
          field(most_fields * size) {}

    [[nodiscard]] source_arrays sources() const {
        return {x.data(), y.data(), z.data(), strength.data(), count};
    }
    point_targets targets(int derivatives) {
        return {{{x.data(), y.data(), z.data()}, count}, field.data(), std::size_t(count), derivatives};
    }
};

numbers spread(const table& all, int order) {
    numbers mesh((2 + order) * (4 + order) * (6 + order));
    all.spread(cloud(19, 0, 1).sources(), {mesh.data(), {2, 4, 6}, order});
    return mesh;
}

/// The coordinates have few digits, so the distances are exact with and without fused operations.
numbers within_reach(const table& all) {
    const cloud some(203, 0, 1);
    const numbers radius2 = random_numbers(some.count, 0, 0.125, 2);
    const std::array shift{0.25, 0.0, -0.125};
    std::vector<int> found(some.count + particle_padding);
    const int count =
        all.in_reach({{some.x.data(), some.y.data(), some.z.data()}, radius2.data(), some.count},
                     shift.data(), {{0, 0, 0}, {0.125, 0, 0.25}, 0.0625}, found.data());
    numbers listed(found.size(), -1);
    std::copy_n(found.begin(), count, listed.begin());
    return listed;
}

template <class real>
numbers translations(const kernel_set<real>& set, translation kind, int from, int to) {
    constexpr int count = 19;
    const detail::operator_tables<real> tables(std::max(from, to));
    detail::lane_translator<real> lanes(set, tables);
    lanes.batch = {{}, {}, {}, {}, {}, {}, kind, coefficients::scaled, from, to};
    const auto sources = random_numbers<real>(count + sum_vectors(from), -1, 1, 1);
    const auto shifts = random_numbers<real>(3 * count, -1, 1, 2);
    const real reach = kind == translation::m2l ? 4 : 0;
    std::vector<real> results((count + 1) * sum_vectors(to));
    for (int first = 0; first < count; first += set.lanes) {
        const int used = std::min(set.lanes, count - first);
        std::array<real*, max_lanes> targets{};
        for (int lane = 0, i = first; lane < used; ++lane, ++i) {
            lanes.set_lane(lane, &sources[i], shifts[3 * i] + reach, shifts[3 * i + 1], shifts[3 * i + 2]);
            lanes.batch.size_ratio[lane] = 0.5;
            targets[lane] = &results[i * sum_vectors(to)];
        }
        lanes.translate(used);
        lanes.scatter(to, targets.data(), used);
        lanes.translate(used);
        if (lanes.finite(to)) lanes.reduce(to, &results[count * sum_vectors(to)]);
    }
    return {results.begin(), results.end()};
}

template <class real>
numbers p2m(const kernel_set<real>& set) {
    const expansion_site site{{0, 0, 0}, 1, 11};
    buffer<real> sums(set.lanes * sum_vectors(site.order), real{0});
    std::vector<real> multipole(sum_vectors(site.order));
    set.p2m(site, cloud(77, 0, 1).sources(), sums.data(), multipole.data());
    return {multipole.begin(), multipole.end()};
}

template <class real, int Derivatives>
numbers l2p(const kernel_set<real>& set) {
    cloud particles(77, 0, 1);
    buffer<real> scratch(l2p_scratch(19));
    set.l2p({{0, 0, 0}, 1, 19}, random_numbers<real>(sum_vectors(19), -1, 1, 3).data(), 0.5,
            particles.targets(Derivatives), scratch.data());
    return particles.field;
}

/// Some pairs lie within the widths, and some beyond the reach of the blob. No result if `sum` refuses.
template <class Sum>
numbers direct_sum(const law& pair, bool mutual, double least_width2, Sum sum) {
    cloud near(23, 0, 1);
    cloud far(70, 1.25, 2);
    const std::array<particle_range, 2> ranges{{{1, 6}, {20, 69}}};
    const numbers width2 = random_numbers(far.count, least_width2, pair.radial == profile::blob ? 0.1 : 4, 7);
    const numbers extras = random_numbers(most_strengths * far.count, -0.5, 1, 8);
    const auto arrays = [&](cloud& from) -> particle_arrays {
        return {{from.x.data(), from.y.data(), from.z.data()},
                width2.data(),
                extras.data(),
                far.count,
                &extras[1],
                far.count,
                from.field.data(),
                from.count,
                from.count};
    };
    const near_task task{pair,
                         arrays(near),
                         arrays(far),
                         ranges.data(),
                         ranges.size(),
                         mutual ? pairing::mutual : pairing::one_sided,
                         nullptr,
                         {},
                         2,
                         0.01F,
                         nullptr};
    if (!sum(task)) return {};
    near.field.insert(near.field.end(), far.field.begin(), far.field.end());
    return near.field;
}

template <class real>
numbers p2p(const kernel_set<real>& set, const law& pair, bool mutual, double least_width2 = 0) {
    return direct_sum(pair, mutual, least_width2, [&](const near_task& task) { return set.p2p(task).done; });
}

/// None may be left out, since the sets differ in which targets they judge together.
template <class real>
numbers tails(const kernel_set<real>& set, const law& pair) {
    buffer<std::byte> scratch(tail_scratch_bytes(70));
    return direct_sum(pair, false, 0, [&](const near_task& task) {
        return set.tails({task, 1e20, 1e20, 1e20, scratch.data()}).targets == task.targets.count;
    });
}

/// P2M, then M2L of one width term, then L2P.
numbers taylor(const table& set, smoothed_form form, int width_term) {
    constexpr int order = 8;
    const taylor_tables& tables = farfield::taylor_tables();
    const taylor_site site{{0, 0, 0}, 1, 9, order, 3};
    cloud particles(48, 0, 1);
    const point_columns points{{particles.x.data(), particles.y.data(), particles.z.data()}, particles.count};
    const numbers width2 = random_numbers(particles.count, 8, 10, 7);
    const double* const strengths = particles.strength.data();
    numbers multipole(block_start(highest_taylor_order, 2));
    numbers local = multipole;
    buffer<double> scratch(taylor_scratch(order, local.size()));
    set.taylor.p2m(tables, site, {points, width2.data()}, &strengths, 1, scratch.data(), multipole.data());
    const int start = block_start(order, width_term);
    std::array<taylor_pair, 11> pairs{};
    for (int i = 0; taylor_pair & pair : pairs) {
        pair = {{1.1 + 0.3 * i, 0.5, -0.7}, 9, 0.5, &multipole[start], 0, order - width_term, 6};
        ++i;
    }
    set.taylor.m2l(tables, {form, width_term, pairs.data(), pairs.size(), 1, 0.5, &local[start], 0},
                   scratch.data());
    set.taylor.l2p(tables, site, local.data(),
                   {points, particles.field.data(), std::size_t(particles.count), 2}, width2.data(),
                   scratch.data());
    return particles.field;
}

numbers orders(const table& set) {
    std::vector<source_summary> summaries;
    std::vector<std::uint32_t> sources;
    for (std::uint32_t i = 0; i < 45; ++i) {
        summaries.push_back({{3 + 0.7 * i, 1, -1}, 1, 0, -1, -2, 0, 0});
        sources.push_back(i);
    }
    std::vector<pair_order> chosen(sources.size());
    order_task task{};
    task.summaries = summaries.data();
    task.sources = sources.data();
    task.count = sources.size();
    task.near_side = 0.8F;
    task.log_loosest = -10;
    std::ranges::fill(task.log_budget, -26);
    std::ranges::fill(task.log_rim_budget, -24);
    task.highest = 30;
    task.orders = chosen.data();
    set.choose_orders(task);
    numbers both;
    for (const pair_order& pair : chosen) both.insert(both.end(), {1.0 * pair.all, 1.0 * pair.wide});
    return both;
}

class comparison {
public:
    bool passed = true;

    explicit comparison(isa set) : set_(set) {
        compare("orders", 0, orders);
        compare("in reach", 0, within_reach);
        for (const smoothed_form form : {smoothed_form{profile::spline, false},
                                         {profile::blob, false},
                                         {profile::plummer, false},
                                         {profile::plummer, true},
                                         {profile::winckelmans, false},
                                         {profile::winckelmans, true}}) {
            for (const int width_term : {0, 2})
                compare("taylor", 1e-13, [&](const table& all) { return taylor(all, form, width_term); });
        }
        for (int order = lowest_spline_order; order <= highest_spline_order; order += 2)
            compare("spread", 1e-14, [&](const table& all) { return spread(all, order); });
        compare_kernels<float>({{1, 3}, {7, 7}, {18, 15}});
        compare_kernels<double>({{1, 3}, {7, 7}, {18, 15}, {33, 35}});
    }

private:
    template <class real>
    void compare_kernels(const std::vector<std::array<int, 2>>& order_pairs) {
        const auto check = [&](const char* what, int roundings, auto run) {
            compare(what, roundings * double(std::numeric_limits<real>::epsilon()),
                    [&](const table& all) { return run(kernels_for<real>(all)); });
        };
        check("p2m", 16, p2m<real>);
        check("l2p", 16, l2p<real, 1>);
        check("l2p with the Hessian", 16, l2p<real, 2>);
        const blob_tables& fits = physics::blob_polynomials();
        for (const action effect : {action::curl, action::curl_stretching, action::curl_jacobian})
            check("tails", 64, [&](const auto& set) {
                return tails(set, {profile::blob, effect, 0, &fits});
            });
        for (int code = 0; code < profile_count * action_count; ++code) {
            const law pair{static_cast<profile>(code / action_count),
                           static_cast<action>(code % action_count), 1.5, &fits};
            if (!exists(pair.radial, pair.effect)) continue;
            // The rounding of 1/r enters the gradient three times, and each further derivative twice more.
            const int roundings = 16 * (2 * shape_of(pair.effect).depth + 1) / 3;
            const std::string what = "p2p of law " + std::to_string(code);
            check(what.c_str(), roundings, [&](const auto& set) { return p2p(set, pair, false); });
            if (is_curl(pair.effect) && has_width(pair.radial))
                check(("wide " + what).c_str(), 2 * roundings,
                      [&](const auto& set) { return p2p(set, pair, false, 0.02); });
            if (can_be_mutual(pair.radial, pair.effect))
                check(("mutual " + what).c_str(), roundings,
                      [&](const auto& set) { return p2p(set, pair, true); });
        }
        for (const std::array<int, 2>& pair : order_pairs) {
            for (const translation kind : {translation::m2m, translation::m2l, translation::l2l}) {
                check("translation", 16 + 8 * pair[1],
                      [&](const auto& set) { return translations(set, kind, pair[0], pair[1]); });
            }
        }
    }

    /// The tolerance is relative to the largest result, which must not be zero.
    template <class Run>
    void compare(const char* what, double tolerance, Run run) {
        const numbers expected = run(table_for(isa::generic));
        const numbers found = run(table_for(set_));
        double largest = 0;
        for (const double value : expected) largest = std::max(largest, std::abs(value));
        const auto close = [&](double a, double b) { return std::abs(a - b) <= tolerance * largest; };
        if (largest > 0 && std::ranges::equal(found, expected, close)) return;
        std::printf("%s: %s is not within %g of generic\n", name(set_).data(), what, tolerance);
        passed = false;
    }

    isa set_;
};

}  // namespace
}  // namespace halofmm::kernels

int main(int argc, char** argv) {
    using namespace halofmm;
    const std::string_view chosen = name(kernels::table_for(isa::automatic).set);
    std::printf("the dispatch chooses %s\n", chosen.data());
    bool passed = argc < 2 || chosen == argv[1];
    for (const isa set : available_isas()) passed &= kernels::comparison(set).passed;
    return passed ? 0 : 1;
}
