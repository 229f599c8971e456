#include "mpi/particles.hpp"

#include <cmath>

#include "mpi/migration.hpp"

namespace halofmm::mpi {
namespace {

/// The power of two that takes `magnitude` into [1, 2), as far as doubles allow.
double unit_scale(double magnitude) {
    return magnitude > 0 ? std::ldexp(1.0, -std::clamp(std::ilogb(magnitude), -1000, 1000)) : 1;
}

/// Calls `summarise(begin, end)` on fixed pieces and returns the results in order.
template <class Summarise>
auto piece_summaries(std::size_t count, threads::pool& pool, Summarise summarise) {
    std::vector<decltype(summarise(0, 0))> pieces((count + tree::loop_grain - 1) / tree::loop_grain);
    pool.for_pieces(count, tree::loop_grain, [&](std::size_t begin, std::size_t end, int) {
        pieces[begin / tree::loop_grain] = summarise(begin, end);
    });
    return pieces;
}

template <class View>
void check_shape(const View& view, std::string_view name, std::size_t expected, std::string_view per) {
    if (view.ragged()) throw input_error("the components of the " + std::string(name) + " differ in length");
    if (view.size() == expected) return;
    throw input_error("the " + std::string(name) + " array has " + std::to_string(view.size()) +
                      " entries for " + std::to_string(expected) + " " + std::string(per));
}

template <class Values, class IsFinite>
void check_finite(const Values& values, IsFinite is_finite, std::string_view what, std::string_view role) {
    const auto bad = std::ranges::find_if_not(values, is_finite);
    if (bad == values.end()) return;
    throw input_error("the " + std::string(what) + " of " + std::string(role) + " " +
                      std::to_string(bad - values.begin()) + " is NaN or infinite");
}

bool is_finite(const tree::point& p) {
    return std::isfinite(p[0]) && std::isfinite(p[1]) && std::isfinite(p[2]);
}

/// A power of two beyond the range of double, as two within it.
struct wide_factor {
    double first;
    double second;

    explicit wide_factor(int exponent)
        : first(std::ldexp(1.0, std::clamp(exponent / 2, -1074, 1023))),
          second(std::ldexp(1.0, std::clamp(exponent - exponent / 2, -1074, 1023))) {}

    double operator()(double value) const { return value * first * second; }
};

}  // namespace

point_set read_points(context& run, const input_view<3>& positions, std::string_view role) {
    point_set set;
    run.comm.together([&] {
        check_shape(positions, std::string(role) + " positions", positions.size(), role);
        check_particle_count(positions.size());
        set.points.resize(positions.size());
        const auto pieces =
            piece_summaries(positions.size(), *run.pool, [&](std::size_t begin, std::size_t end) {
                std::pair<tree::box, bool> seen{{}, true};
                for (auto i = begin; i < end; ++i) {
                    const tree::point p{positions.get(i, 0), positions.get(i, 1), positions.get(i, 2)};
                    set.points[i] = p;
                    seen.first.add(p);
                    seen.second = seen.second && is_finite(p);
                }
                return seen;
            });
        for (const auto& [bounds, finite] : pieces) {
            if (!finite) check_finite(set.points, is_finite, "position", role);
            set.bounds.add(bounds);
        }
    });
    run.comm.reduce(set.bounds.low, MPI_MIN);
    run.comm.reduce(set.bounds.high, MPI_MAX);
    set.total = run.comm.sum<std::int64_t>(std::ssize(set.points));
    return set;
}

tree::box positions::bounds() const {
    tree::box all = sources.bounds;
    all.add(targets().bounds);
    return all;
}

double positions::length_scale() const {
    const tree::box all = bounds();
    if (all.empty()) return 1;
    // A flat set far from the origin must not be blown up until that coordinate overflows.
    double farthest = 0;
    for (int axis = 0; axis < 3; ++axis) farthest = std::max({farthest, -all.low[axis], all.high[axis]});
    return unit_scale(std::max(all.longest_side(), 0x1p-500 * farthest));
}

strength_set read_strengths(context& run, const positions& where, const input_view<1>& strengths,
                            const outputs& results) {
    strength_set set;
    double largest = 0;
    run.comm.together([&] {
        const std::size_t targets = where.targets().points.size();
        check_shape(strengths, "strength", where.sources.points.size(), "sources");
        if (results.potential.given()) check_shape(results.potential, "potential", targets, "targets");
        if (results.gradient.given()) check_shape(results.gradient, "gradient", targets, "targets");
        set.values.resize(strengths.size());
        const auto pieces =
            piece_summaries(strengths.size(), *run.pool, [&](std::size_t begin, std::size_t end) {
                double most = 0;
                for (auto i = begin; i < end; ++i) {
                    set.values[i] = strengths.get(i);
                    most = std::max(
                        most, std::isfinite(set.values[i]) ? std::abs(set.values[i]) : tree::box::infinity);
                }
                return most;
            });
        for (const double most : pieces) largest = std::max(largest, most);
        if (std::isinf(largest))
            check_finite(
                set.values, [](double q) { return std::isfinite(q); }, "strength", "source");
    });
    set.scale = unit_scale(run.comm.max(largest));
    tree::for_each_index(set.values.size(), *run.pool, [&](std::size_t i) { set.values[i] *= set.scale; });
    return set;
}

physics::per_output<bool> wanted_outputs(const communicator& comm, const outputs& results) {
    return {comm.any(results.potential.given()), comm.any(results.gradient.given())};
}

tree::buffer<physics::charge> charges(context& run, const positions& where, const strength_set& strengths) {
    tree::buffer<physics::charge> all(strengths.values.size());
    tree::for_each_index(all.size(), *run.pool, [&, scale = where.length_scale()](std::size_t i) {
        all[i] = {scaled(where.sources.points[i], scale), strengths.values[i]};
    });
    return all;
}

void write_results(context& run, std::span<const physics::field_value> values, double length_scale,
                   double strength_scale, const outputs& results) {
    const wide_factor potential_unit(std::ilogb(length_scale) - std::ilogb(strength_scale));
    const wide_factor gradient_unit(2 * std::ilogb(length_scale) - std::ilogb(strength_scale));
    const auto write = [&](const auto& view, std::size_t i, std::size_t component, double value) {
        if (!view.given()) return;
        view.set(i, component, value);
        if (!std::isfinite(view.get(i, component)))
            throw error("the field at target " + std::to_string(i) + " overflows");
    };
    run.comm.together([&] {
        tree::for_each_index(values.size(), *run.pool, [&](std::size_t i) {
            write(results.potential, i, 0, potential_unit(values[i][0]));
            for (std::size_t axis = 0; axis < 3; ++axis)
                write(results.gradient, i, axis, gradient_unit(values[i][1 + axis]));
        });
    });
}

}  // namespace halofmm::mpi
