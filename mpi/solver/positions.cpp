#include "mpi/solver/positions.hpp"

#include "mpi/domain/migration.hpp"
#include "mpi/halo/neighbours.hpp"
#include "mpi/solver/arguments.hpp"
#include "src/accuracy/far_bounds.hpp"

namespace halofmm::mpi {
namespace {

std::string_view name_of(role of) { return of == role::source ? "source" : "target"; }

void count_turns(threads::pool& pool, const tree::point& periods, const input_view& positions,
                 point_set& set) {
    set.turns.resize(set.points.size());
    for_each_index(set.points.size(), pool, [&](std::size_t i) {
        for (int axis = 0; axis < 3; ++axis)
            set.turns[i][axis] =
                periods[axis] > 0 ? std::round((positions.get(i, axis) - set.points[i][axis]) / periods[axis])
                                  : 0;
    });
}

void copy_points(threads::pool& pool, const tree::point& periods, const input_view& given, role of,
                 point_set& set) {
    const input_view positions = shaped(given, "position", 3, given.in_rows_of(3).size(), name_of(of));
    check_particle_count(positions.size());
    set.points.resize(positions.size());
    std::atomic<bool> has_wrapped = false;
    const auto copy = [&](std::size_t begin, std::size_t end) {
        tree::box seen;
        bool wraps = false;
        for (auto i = begin; i < end; ++i) {
            for (int axis = 0; axis < 3; ++axis) {
                const double x = checked_finite(positions.get(i, axis), "position", name_of(of), i);
                set.points[i][axis] = tree::wrapped(x, periods[axis]);
                wraps |= set.points[i][axis] != x;
            }
            seen.add(set.points[i]);
        }
        if (wraps) has_wrapped = true;
        return seen;
    };
    for (const tree::box& bounds : piece_results(positions.size(), pool, copy)) set.bounds.add(bounds);
    if (has_wrapped && of == role::source) count_turns(pool, periods, positions, set);
}

/// Sets the least and largest width of this rank.
void copy_widths(const kernel& spec, const input_view& given, role of, point_set& set) {
    const auto fallback =
        of == role::source ? physics::default_source_width(spec) : physics::default_target_width(spec);
    set.least_width = set.largest_width = fallback.value_or(0);
    if (!given.given()) return;
    if (!fallback) refuse("a ", name_of(of), " of the ", physics::name_of(spec), " kernel has no width");
    const input_view widths = shaped(given, "width", 1, set.points.size(), name_of(of));
    set.widths.resize(widths.size());
    set.least_width = tree::box::infinity;
    set.largest_width = 0;
    for (std::size_t i = 0; i < widths.size(); ++i) {
        set.widths[i] = checked_finite(widths.get(i), "width", name_of(of), i);
        if (set.widths[i] < 0) refuse("the width of ", name_of(of), " ", i, " is negative");
        set.least_width = std::min(set.least_width, set.widths[i]);
        set.largest_width = std::max(set.largest_width, set.widths[i]);
    }
}

void check_reach(const tree::periodic_box& space, tree::box sources, const tree::box& targets) {
    constexpr double most_periods = 1e12;
    sources.add(targets);
    if (sources.longest_side() > most_periods * space.shortest_period())
        refuse("the particles span ", sources.longest_side(), " along an open axis, more than ", most_periods,
               " periods");
}

}  // namespace

point_set read_points(runtime& env, const kernel& spec, const tree::point& periods,
                      const input_view& positions, const input_view& widths, role of) {
    point_set set;
    double count = 0;
    std::array<double, 10> most{};
    const auto copy = [&] {
        copy_points(env.pool, periods, positions, of, set);
        copy_widths(spec, widths, of, set);
        const auto [low, high] = set.bounds;
        const double unless_given = widths.given() ? 0 : -tree::box::infinity;
        count = static_cast<double>(set.points.size());
        most = {-low[0],
                -low[1],
                -low[2],
                high[0],
                high[1],
                high[2],
                unless_given - set.least_width,
                unless_given + set.largest_width,
                widths.given() ? 1.0 : 0,
                widths.given() ? 0 : count};
    };
    env.comm.together(copy, {{&count, 1}, most});
    const auto [least_negated, largest, any_has_widths, most_without] =
        std::tuple(most[6], most[7], most[8] > 0, most[9]);
    // Only a rank without particles may leave out the widths that the others give.
    if (any_has_widths && most_without > 0) {
        const input_view none(0, static_cast<const double*>(nullptr));
        env.comm.together([&] { copy_widths(spec, widths.given() ? widths : none, of, set); });
    }
    if (any_has_widths) set.largest_width = largest, set.least_width = std::min(-least_negated, largest);
    set.bounds = {{-most[0], -most[1], -most[2]}, {most[3], most[4], most[5]}};
    set.total = static_cast<std::int64_t>(count);
    return set;
}

active_set read_active(runtime& env, const point_set& targets, std::span<const std::int64_t> indices) {
    active_set active{{}, {{}, {}, targets.bounds, 0, targets.least_width, targets.largest_width}};
    double count = 0;
    const auto copy = [&] {
        for (const std::int64_t index : indices) {
            if (index < 0 || index >= std::ssize(targets.points))
                refuse("the active index ", index, " is not among the ", targets.points.size(), " targets");
            active.indices.push_back(static_cast<std::uint32_t>(index));
        }
        std::ranges::sort(active.indices);
        active.indices.erase(std::unique(active.indices.begin(), active.indices.end()), active.indices.end());
        for (const std::uint32_t index : active.indices) {
            active.subset.points.push_back(targets.points[index]);
            if (!targets.widths.empty()) active.subset.widths.push_back(targets.widths[index]);
        }
        count = static_cast<double>(active.indices.size());
    };
    env.comm.together(copy, {.sums = {&count, 1}});
    active.subset.total = static_cast<std::int64_t>(count);
    return active;
}

buffer<double> read_radii(runtime& env, const positions& where, const input_view& given) {
    constexpr double most_periods = image_tag::move::farthest - 2;
    buffer<double> radii;
    env.comm.together([&] {
        const input_view all = shaped(given, "radius", 1, where.sources.points.size(), "source");
        for (std::size_t i = 0; i < all.size(); ++i) {
            const double radius = radii.emplace_back() = checked_finite(all.get(i), "radius", "source", i);
            if (radius < 0) refuse("the radius of source ", i, " is negative");
            if (radius > most_periods * where.space.shortest_period())
                refuse("a radius of ", radius, " spans more than ", most_periods, " periods");
        }
    });
    return radii;
}

tree::box positions::bounds() const {
    tree::box all = sources.bounds;
    all.add(all_targets().bounds);
    return all;
}

double positions::natural_scale() const {
    const tree::box all = bounds();
    double extent = std::max(
        {all.longest_side(), space.longest_period(), sources.largest_width, all_targets().largest_width});
    // A flat set far from the origin must not be blown up until that coordinate overflows.
    for (int axis = 0; axis < 3; ++axis)
        extent = std::max({extent, -0x1p-500 * all.low[axis], 0x1p-500 * all.high[axis]});
    return extent > 0 ? std::ldexp(1.0, -std::clamp(std::ilogb(extent), -1000, 1000)) : 1;
}

physics::interaction interaction_between(const kernel& spec, double tol, const tree::periodic_box& space,
                                         const point_set& sources, const point_set& targets, double scale) {
    const double widest = std::max(sources.largest_width, targets.largest_width);
    physics::interaction pair(spec, widest > 0 || sources.total == 0, space, scale);
    if (pair.tail() && sources.least_width == widest) pair.far_width = widest * pair.width_unit;
    if (!space.is_periodic()) return pair;
    check_reach(space, sources.bounds, targets.bounds);
    if (widest == 0) return pair;
    if (pair.tail()) {
        refuse(
            "Plummer softening and the winckelmans and rosenhead cores never become 1/r, so they have no "
            "periodic "
            "sum here; use the spline or the gaussian core");
    }
    const double reach = widest * pair.width_unit * accuracy::cutoff(pair, tol) / scale;
    if (reach > space.shortest_period() / 2)
        refuse("a width of ", widest, " reaches out to ", reach, ", more than half the shortest period");
    return pair;
}

}  // namespace halofmm::mpi
