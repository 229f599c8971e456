// The far lists as the operators want them.
#pragma once

#include "src/farfield/far_field.hpp"
#include "src/farfield/interpolated/operators/transfers.hpp"

namespace halofmm::farfield {

class cell_lists {
public:
    cell_lists(const geometry& given, threads::pool& pool);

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
    [[nodiscard]] int place(tree::node_id target, tree::node_id source) const;

private:
    void group_level(int level);
    void group_children(const tree::node& parent, int level, std::vector<std::uint32_t>& numbers);

    std::vector<std::uint32_t> slots_;
    std::vector<point> source_corners_;
    std::vector<point> target_corners_;
    std::vector<int> heights_;  ///< of the targets, above their deepest leaf
    std::vector<transfer_lists> transfers_;
};

}  // namespace halofmm::farfield
