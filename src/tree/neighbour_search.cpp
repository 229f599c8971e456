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

kernels::reach_targets neighbour_search::box_of(std::uint32_t begin, std::uint32_t end) const {
    box bounds;
    double radius2 = 0;
    for (auto i = begin; i < end; ++i)
        bounds.add(points_[i]), radius2 = std::max(radius2, points_.width2()[i]);
    const auto& [low, high] = bounds;
    return {{low[0], low[1], low[2]}, {high[0], high[1], high[2]}, radius2};
}

kernels::reach_sources neighbour_search::candidates(std::size_t first, std::size_t last) const {
    const auto& [x, y, z, radius2] = candidates_;
    return {{&x[first], &y[first], &z[first]}, &radius2[first], static_cast<int>(last - first)};
}

void neighbour_search::make_room(std::size_t for_candidates) {
    if (for_candidates + kernels::particle_padding <= indices_.size()) return;
    const std::size_t room = 2 * for_candidates + kernels::particle_padding;
    for (buffer<double>& column : candidates_) column.resize(room, 0);
    indices_.resize(room), passed_.resize(room);
}

std::span<std::uint32_t> neighbour_search::in_reach(const kernels::reach_sources& sources,
                                                    const kernels::reach_targets& targets) {
    const int count =
        table_.in_reach(sources, shift_.data(), targets, reinterpret_cast<int*>(passed_.data()));
    return {passed_.data(), static_cast<std::size_t>(count)};
}

/// Makes them candidates, but for their indices. Returns their end.
std::size_t neighbour_search::keep(const kernels::reach_sources& sources, std::span<const std::uint32_t> kept,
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
    const kernels::reach_targets targets = box_of(leaf.begin, leaf.end);
    std::size_t count = 0;
    for (const node* source : sources) {
        const std::uint32_t first = source->begin;
        const kernels::reach_sources all{
            {points_.axis(0) + first, points_.axis(1) + first, points_.axis(2) + first},
            points_.width2() + first,
            static_cast<int>(source->count())};
        make_room(count + all.count);
        const std::span<const std::uint32_t> kept = in_reach(all, targets);
        std::ranges::transform(kept, &indices_[count], [&](std::uint32_t i) { return first + i; });
        count = keep(all, kept, count);
    }
    search(leaf.begin, leaf.end, 0, count, found);
}

/// For the targets from `begin` to `end`, among the candidates from `first` to `last`.
void neighbour_search::search(std::uint32_t begin, std::uint32_t end, std::size_t first, std::size_t last,
                              const finder& found) {
    constexpr std::uint32_t few_targets = 32;
    if (first == last) return;
    const auto index_of = [&](std::uint32_t i) { return indices_[first + i]; };
    if (end - begin <= few_targets) {
        for (auto target = begin; target < end; ++target) {
            const std::span<std::uint32_t> some =
                in_reach(candidates(first, last), box_of(target, target + 1));
            const std::uint32_t itself = shift_ == point{} ? target : ~0U;
            std::size_t count = 0;
            for (const std::uint32_t i : some)
                some[count] = index_of(i), count += some[count] != itself ? 1 : 0;
            if (count > 0) found(target, some.first(count));
        }
        return;
    }
    make_room(2 * last - first);
    const std::uint32_t middle = begin + (end - begin) / 2;
    for (const auto& [from, to] : {std::pair(begin, middle), std::pair(middle, end)}) {
        const std::span<const std::uint32_t> kept = in_reach(candidates(first, last), box_of(from, to));
        std::ranges::transform(kept, &indices_[last], index_of);
        search(from, to, last, keep(candidates(first, last), kept, last), found);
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
