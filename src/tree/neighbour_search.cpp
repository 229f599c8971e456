// Distances are taken as (target - source) - shift, which rounds alike from both sides. So a pair at the very
// radius is listed for both of its particles or for neither.
#include "src/tree/neighbour_search.hpp"

namespace halofmm::tree {
namespace {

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

bool neighbour_search::may_reach(const candidate& source, const group& targets) const {
    point gaps{};
    for (int axis = 0; axis < 3; ++axis) {
        const double x = source.position[axis];
        const double gap = std::max((targets.bounds.low[axis] - x) - shift_[axis],
                                    shift_[axis] - (targets.bounds.high[axis] - x));
        gaps[axis] = (gap + std::abs(gap)) / 2;
    }
    return distance2(gaps, {}) < std::max(source.radius2, targets.radius2);
}

void neighbour_search::run(const node& leaf, std::span<const node* const> sources, const point& shift,
                           const finder& found) {
    shift_ = shift;
    const group targets = group_of(leaf.begin, leaf.end);
    std::size_t count = 0;
    for (const node* source : sources) {
        candidates_.resize(std::max(candidates_.size(), count + source->count()));
        for (auto i = source->begin; i < source->end; ++i) {
            const candidate next = candidates_[count] = {points_[i], points_.width2()[i], i};
            count += may_reach(next, targets) ? 1 : 0;
        }
    }
    search(targets, 0, count, found);
}

void neighbour_search::search(const group& targets, std::size_t first, std::size_t last,
                              const finder& found) {
    constexpr std::uint32_t few_targets = 10;
    if (first == last) return;
    if (targets.end - targets.begin <= few_targets) {
        for (auto i = targets.begin; i < targets.end; ++i)
            search_one(i, std::span(candidates_).subspan(first, last - first), found);
        return;
    }
    candidates_.resize(std::max(candidates_.size(), 2 * last - first));
    const std::uint32_t middle = targets.begin + (targets.end - targets.begin) / 2;
    for (const group& half : {group_of(targets.begin, middle), group_of(middle, targets.end)}) {
        std::size_t end = last;
        for (std::size_t i = first; i < last; ++i) {
            const candidate next = candidates_[end] = candidates_[i];
            end += may_reach(next, half) ? 1 : 0;
        }
        search(half, last, end, found);
    }
}

void neighbour_search::search_one(std::uint32_t target, std::span<const candidate> sources,
                                  const finder& found) {
    neighbours_.resize(std::max(neighbours_.size(), sources.size()));
    const point here = points_[target];
    const point shift = shift_;
    const double radius2 = points_.width2()[target];
    std::uint32_t* end = neighbours_.data();
    for (const auto& [position, source_radius2, index] : sources) {
        const point apart{here[0] - position[0], here[1] - position[1], here[2] - position[2]};
        *end = index;
        end += distance2(apart, shift) < std::max(radius2, source_radius2) ? 1 : 0;
    }
    if (shift == point{}) end = std::remove(neighbours_.data(), end, target);
    if (end > neighbours_.data()) found(target, {neighbours_.data(), end});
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
