// Distances are taken as (target - source) - shift, which rounds alike from both sides. So a pair at the very
// radius is listed for both of its particles or for neither.
#include "src/tree/neighbour_search.hpp"

#include <bit>

namespace halofmm::tree {
namespace {

/// std::max takes references, which keeps loops from being vectorised.
double larger(double a, double b) { return a > b ? a : b; }

/// The images of a point that surely lie within this distance of it, with itself.
double images_surely_within(const periodic_box& space, double distance) {
    double count = 1;
    for (const double period : space.periods())
        count *= period > 0 ? 2 * std::floor(distance / std::sqrt(space.periodic_axes()) / period) + 1 : 1;
    return count;
}

}  // namespace

neighbour_search::group neighbour_search::group_of(std::uint32_t begin, std::uint32_t end) const {
    group made{begin, end};
    for (auto i = begin; i < end; ++i)
        made.bounds.add(points_[i]), made.radius2 = std::max(made.radius2, points_.width2()[i]);
    return made;
}

neighbour_search::source_columns neighbour_search::candidates(std::size_t first, std::size_t last) const {
    const auto& [x, y, z, radius2] = candidates_;
    return {{&x[first], &y[first], &z[first]}, &radius2[first], last - first};
}

void neighbour_search::make_room(std::size_t for_candidates) {
    if (for_candidates <= indices_.size()) return;
    for (buffer<double>& column : candidates_) column.resize(2 * for_candidates);
    indices_.resize(2 * for_candidates), margins_.resize(2 * for_candidates),
        passed_.resize(2 * for_candidates);
}

/// The gap to the box rounds to no more than the distance of any target in it.
std::span<std::uint32_t> neighbour_search::in_reach(const source_columns& sources, const group& targets) {
    const auto [axes, radius2, count] = sources;
    const group some = targets;
    const point shift = shift_;
    double* __restrict margins = margins_.data();
    for (std::size_t i = 0; i < count; ++i) {
        point gaps{};
        for (int axis = 0; axis < 3; ++axis) {
            const double x = axes[axis][i];
            const double gap =
                larger((some.bounds.low[axis] - x) - shift[axis], shift[axis] - (some.bounds.high[axis] - x));
            gaps[axis] = (gap + std::abs(gap)) / 2;
        }
        margins[i] = distance2(gaps, {}) - larger(radius2[i], some.radius2);
    }
    return those_that_pass(count);
}

std::span<std::uint32_t> neighbour_search::in_reach(const source_columns& sources, std::uint32_t target) {
    const auto [axes, radius2, count] = sources;
    const point here = points_[target];
    const point shift = shift_;
    const double own_radius2 = points_.width2()[target];
    double* __restrict margins = margins_.data();
    for (std::size_t i = 0; i < count; ++i) {
        const point apart{here[0] - axes[0][i], here[1] - axes[1][i], here[2] - axes[2][i]};
        margins[i] = distance2(apart, shift) - larger(radius2[i], own_radius2);
    }
    return those_that_pass(count);
}

/// Without branches, which would be unpredictable.
std::span<std::uint32_t> neighbour_search::those_that_pass(std::size_t count) {
    std::uint32_t* passed = passed_.data();
    std::size_t found = 0;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < count; ++i) {
        passed[found] = static_cast<std::uint32_t>(i);
        found += std::bit_cast<std::uint64_t>(margins_[i]) >> 63;
    }
    return {passed, found};
}

/// Makes them candidates, but for their indices. Returns their end.
std::size_t neighbour_search::keep(const source_columns& sources, std::span<const std::uint32_t> kept,
                                   std::size_t at) {
    for (const std::uint32_t i : kept) {
        for (int axis = 0; axis < 3; ++axis) candidates_[axis][at] = sources.axes[axis][i];
        candidates_[3][at++] = sources.radius2[i];
    }
    return at;
}

void neighbour_search::run(const node& leaf, std::span<const node* const> sources, const point& shift,
                           const finder& found) {
    shift_ = shift;
    const group targets = group_of(leaf.begin, leaf.end);
    std::size_t count = 0;
    for (const node* source : sources) {
        const std::uint32_t first = source->begin;
        const source_columns all{{points_.axis(0) + first, points_.axis(1) + first, points_.axis(2) + first},
                                 points_.width2() + first,
                                 source->count()};
        make_room(count + all.count);
        const std::span<const std::uint32_t> kept = in_reach(all, targets);
        std::ranges::transform(kept, &indices_[count], [&](std::uint32_t i) { return first + i; });
        count = keep(all, kept, count);
    }
    search(targets, 0, count, found);
}

void neighbour_search::search(const group& targets, std::size_t first, std::size_t last,
                              const finder& found) {
    constexpr std::uint32_t few_targets = 14;
    if (first == last) return;
    const auto index_of = [&](std::uint32_t i) { return indices_[first + i]; };
    if (targets.end - targets.begin <= few_targets) {
        for (auto target = targets.begin; target < targets.end; ++target) {
            const std::span<std::uint32_t> some = in_reach(candidates(first, last), target);
            auto end = std::ranges::transform(some, some.begin(), index_of).out;
            if (shift_ == point{}) end = std::remove(some.begin(), end, target);
            if (end > some.begin()) found(target, {some.begin(), end});
        }
        return;
    }
    make_room(2 * last - first);
    const std::uint32_t middle = targets.begin + (targets.end - targets.begin) / 2;
    for (const group& half : {group_of(targets.begin, middle), group_of(middle, targets.end)}) {
        const std::span<const std::uint32_t> kept = in_reach(candidates(first, last), half);
        std::ranges::transform(kept, &indices_[last], index_of);
        search(half, last, keep(candidates(first, last), kept, last), found);
    }
}

/// A particle has all of an ancestor for neighbours if its radius spans that node.
sure_neighbours least_neighbours(const octree& tree, const periodic_box& space) {
    sure_neighbours sure;
    for (const node& leaf : tree.nodes) {
        for (auto i = leaf.begin; leaf.leaf && i < leaf.end; ++i) {
            const double radius = std::sqrt(tree.points.width2()[i]);
            double most = 1;
            for (const node* above = &leaf;; above = &tree.nodes[above->parent]) {
                const double spare = radius - (above->coincident ? 0 : 2 * above->radius);
                if (!(spare > 0)) break;
                const double all = above->population * images_surely_within(space, spare);
                most = std::max(most, all), sure.images = std::max(sure.images, all - above->population);
                if (above == tree.nodes.data()) break;
            }
            sure.pairs += most - 1;
        }
    }
    return sure;
}

}  // namespace halofmm::tree
