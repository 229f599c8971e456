// The far lists as the operators want them.
#pragma once

#include <numeric>

#include "src/farfield/far_field.hpp"
#include "src/farfield/interpolated/operators/transfers.hpp"

namespace halofmm::farfield {

using tree::node;
using tree::node_id;

inline constexpr std::uint32_t unnumbered = 0xffffffff;

/// From the first child of its parent.
inline int sibling_step(const node& child) {
    return place_step({child.digit & 1, child.digit >> 1 & 1, child.digit >> 2});
}

inline std::size_t pairs_among(std::span<const placed_cell> targets, std::span<const placed_cell> sources) {
    std::size_t count = 0;
    for (const placed_cell& target : targets)
        count += std::ranges::count_if(
            sources, [&](const placed_cell& source) { return !touches(target.place + source.place); });
    return count;
}

template <class Nodes>
std::vector<point> corners(const tree::cell_grid& grid, const Nodes& nodes) {
    std::vector<point> lowest(nodes.size());
    for (node_id id = 0; id < nodes.size(); ++id) {
        if (nodes[id].population > 0) lowest[id] = grid.at(nodes[id].centre, nodes[id].level).low;
    }
    return lowest;
}

class cell_lists {
public:
    cell_lists(const geometry& given, threads::pool& pool)
        : layout(given),
          pairs(tree::cell_grid::deepest_level + 1),
          translations(pairs.size()),
          slots_(layout.essential.size()),
          source_corners_(corners(*layout.grid, layout.essential)),
          target_corners_(corners(*layout.grid, layout.targets.nodes)),
          heights_(layout.targets.nodes.size()),
          transfers_(layout.targets.levels()) {
        const std::size_t own = layout.sources.nodes.size();
        std::iota(slots_.begin(), slots_.end(), 0);
        for (std::size_t i = 0; i < layout.remote.size(); ++i)
            slots_[layout.remote[i]] = static_cast<std::uint32_t>(own + i);
        for (std::size_t id = heights_.size(); id-- > 1;) {
            int& parent = heights_[layout.targets.nodes[id].parent];
            parent = std::max(parent, heights_[id] + 1);
        }
        for (node_id id = 0; id < layout.targets.nodes.size(); ++id) {
            const int level = layout.targets.nodes[id].level;
            for (const node_id source : layout.lists.far[id]) {
                ++pairs[std::max<int>(level, layout.essential[source].level)];
                translations[level] += layout.essential[source].level == level ? 1 : 0;
            }
        }
        pool.for_pieces(transfers_.size(), 1, [&](std::size_t level, std::size_t, int) {
            if (translations[level] > 0) group_level(static_cast<int>(level));
        });
    }

    const geometry layout;

    /// The sources with a multipole are numbered: this rank's nodes, then geometry::remote.
    [[nodiscard]] std::size_t slots() const { return layout.sources.nodes.size() + layout.remote.size(); }
    [[nodiscard]] std::uint32_t slot(tree::node_id source) const { return slots_[source]; }

    /// The V lists of a level of the targets, which are numbered from the first of that level.
    [[nodiscard]] const transfer_lists& transfers(int level) const { return transfers_[level]; }

    /// By level: how many far pairs have their smaller cell there, and how many of those are translations.
    std::vector<double> pairs;
    std::vector<double> translations;

    /// Whether a target's local expansion is evaluated at its particles, and not handed to children. Each
    /// level down doubles the error of its gradient, so besides the leaves, every eighth level above them
    /// does so.
    [[nodiscard]] bool ends_expansion(tree::node_id target) const {
        return heights_[target] % 8 == 0 || layout.targets.nodes[target].level == layout.grid->finest_level;
    }

    /// Of the transfer from a source to a target of the same level.
    [[nodiscard]] int place(node_id target, node_id source) const {
        const double side = layout.grid->side(layout.targets.nodes[target].level);
        const auto cells = [&](int axis) {
            return static_cast<int>((target_corners_[target][axis] - source_corners_[source][axis]) / side);
        };
        return place_of({cells(0), cells(1), cells(2)});
    }

private:
    void group_level(int level) {
        std::vector<std::uint32_t> numbers(layout.essential.size(), unnumbered);
        for (node_id id = layout.targets.level_begin[level - 1]; id < layout.targets.level_begin[level]; ++id)
            group_children(layout.targets.nodes[id], level, numbers);
    }

    /// `numbers` tells each source's index among the level's.
    void group_children(const node& parent, int level, std::vector<std::uint32_t>& numbers) {
        transfer_lists& lists = transfers_[level];
        std::vector<placed_cell> targets;
        std::vector<placed_cell> listed;  // the targets' own lists, end to end
        std::vector<std::size_t> starts{0};
        std::array<std::uint32_t, place_count> by_place{};
        by_place.fill(unnumbered);
        for (const node_id id : parent.children()) {
            const node& target = layout.targets.nodes[id];
            for (const node_id source : layout.lists.far[id]) {
                if (layout.essential[source].level != level) continue;
                if (numbers[source] == unnumbered) {
                    numbers[source] = static_cast<std::uint32_t>(lists.source_columns.size());
                    lists.source_columns.push_back(slots_[source]);
                }
                listed.push_back({numbers[source], place(id, source) - sibling_step(target)});
                by_place[listed.back().place] = numbers[source];
            }
            if (listed.size() == starts.back()) continue;
            targets.push_back({id - layout.targets.level_begin[level], sibling_step(target)});
            starts.push_back(listed.size());
        }
        std::vector<placed_cell> all;
        for (int at = 0; at < place_count; ++at) {
            if (by_place[at] != unnumbered) all.push_back({by_place[at], at});
        }
        // Siblings differ in more than what they touch only where a cutoff has kept some pairs near.
        if (!targets.empty() && pairs_among(targets, all) == listed.size())
            return lists.add_group(targets, all);
        for (std::size_t i = 0; i < targets.size(); ++i)
            lists.add_group({&targets[i], 1},
                            std::span(listed).subspan(starts[i], starts[i + 1] - starts[i]));
    }

    std::vector<std::uint32_t> slots_;
    std::vector<point> source_corners_;
    std::vector<point> target_corners_;
    std::vector<int> heights_;  ///< of the targets, above their deepest leaf
    std::vector<transfer_lists> transfers_;
};

}  // namespace halofmm::farfield
