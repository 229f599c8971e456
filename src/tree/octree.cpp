#include "src/tree/octree.hpp"

#include <bit>
#include <optional>

#include "kernels/p2p/particles.hpp"

namespace halofmm::tree {
namespace {

class builder {
public:
    builder(std::span<const point> points, std::span<keyed> keys, std::span<const octant> forest_leaves,
            std::uint32_t leaf_size, threads::pool& pool, const frame& space)
        : points_(points),
          keys_(keys),
          forest_leaves_(forest_leaves),
          leaf_size_(leaf_size),
          pool_(pool),
          key_map_(space.keys),
          grid_(space.cells()) {}

    void grow(octree& tree) {
        if (forest_leaves_.empty()) return;
        add(tree, {.end = static_cast<std::uint32_t>(keys_.size())}, octant{}, true);
        for (node_id id = 0; id < tree.nodes.size();) {
            tree.level_begin.push_back(static_cast<node_id>(tree.nodes.size()));
            for (; id < tree.level_begin.back(); ++id) split(tree, id);
        }
    }

private:
    struct site {
        octant place;
        bool split_by_forest;
    };

    /// The top of the tree is the forest's. A sparse set's leaves would else be far larger than the other
    /// set's.
    [[nodiscard]] bool spans_many_leaves(octant place) const {
        constexpr std::ptrdiff_t top_nodes = 256;
        const auto leaf_at = [&](key code) {
            return std::ranges::lower_bound(forest_leaves_, code, {}, &octant::first);
        };
        return leaf_at(place.end()) - leaf_at(place.first) >
               std::max<std::ptrdiff_t>(std::ssize(forest_leaves_) / top_nodes, 1);
    }

    /// `in_forest` is false below that top, where octants may refer to other
    /// keys.
    void add(octree& tree, const node& particles, octant place, bool in_forest) {
        node next = particles;
        const key first = forest_leaves_.front().first;
        const key end = forest_leaves_.back().end();
        if (in_forest && (place.end() <= first || place.first >= end)) return;
        next.shared = in_forest && (place.first < first || place.end() > end);
        if (next.count() == 0 && !next.shared) return;
        if (next.shared) tree.shared.push_back({static_cast<node_id>(tree.nodes.size()), place});
        tree.nodes.push_back(next);
        const bool is_cubic = place.level == 0 || !key_map_.has_lenses();
        sites_.push_back({place, next.shared || (in_forest && is_cubic && spans_many_leaves(place))});
    }

    void split(octree& tree, node_id id) {
        const node parent = tree.nodes[id];
        const auto keys = keys_.subspan(parent.begin, parent.count());
        auto [place, by_forest] = sites_[id];
        if (!by_forest) {
            // A lens squeezes the octants around its core, so a rank groups its own by their true positions.
            if (key_map_.has_lenses() && tree.nodes[parent.parent].shared) rekey(keys, cube(box_of(keys)));
            const std::optional<octant> parted = grid_ != nullptr ? cell_to_split(tree, parent, keys, place)
                                                                  : octant_to_split(tree, parent, keys);
            tree.nodes[id].leaf = !parted;
            if (!parted) return;
            place = *parted;
        }
        const auto first_child = static_cast<node_id>(tree.nodes.size());
        std::uint32_t begin = parent.begin;
        for (std::uint8_t digit = 0; digit < 8; ++digit) {
            const auto end =
                parent.begin + static_cast<std::uint32_t>(count_below(keys, place.child(digit).end()));
            add(tree,
                {.begin = begin,
                 .end = end,
                 .parent = id,
                 .digit = static_cast<std::uint8_t>(digit & 7),
                 .level = static_cast<std::uint8_t>(parent.level + 1)},
                place.child(digit), by_forest);
            begin = end;
        }
        tree.nodes[id].first_child = first_child;
        tree.nodes[id].child_count = (tree.nodes.size() - first_child) & 15;
    }

    /// Nothing for a leaf.
    std::optional<octant> octant_to_split(const octree& tree, const node& candidate, std::span<keyed> keys) {
        if (!(is_too_full(tree, candidate) || is_beside_a_core(keys)) || !make_distinct(keys)) return {};
        return common_octant(keys.front().code, keys.back().code);
    }

    /// The same in a tree of cells. One that exhausts its keys gets new ones.
    std::optional<octant> cell_to_split(const octree& tree, const node& candidate, std::span<keyed> keys,
                                        octant place) {
        if (candidate.count() <= leaf_size_) return {};
        const point& inside = points_[keys.front().index];
        if (!grid_->can_split(inside, candidate.level) || is_lone_spot(tree, candidate, keys)) return {};
        if (place.level < key_levels) return place;
        rekey(keys, grid_->at(inside, candidate.level).keys());
        return octant{};
    }

    /// The cell of coincident particles shrinks for some levels more, after which it is unlikely to touch
    /// that of another.
    [[nodiscard]] bool is_lone_spot(const octree& tree, const node& candidate,
                                    std::span<const keyed> keys) const {
        constexpr int generations = 6;
        const node* ancestor = &candidate;
        for (int up = 0; up < generations; ++up) ancestor = &tree.nodes[ancestor->parent];
        const auto coincides = [&](const keyed& item) {
            return points_[item.index] == points_[keys.front().index];
        };
        return ancestor->count() == candidate.count() && std::ranges::all_of(keys, coincides);
    }

    void rekey(std::span<keyed> keys, const cube& domain) {
        for (keyed& item : keys) item.code = domain.key_of(points_[item.index]);
        sort_by_key(keys, pool_);
    }

    /// A leaf meets every particle within a few of its radii directly. Where its ancestors show far more of
    /// those than an even spread would give, it has to be smaller.
    [[nodiscard]] bool is_too_full(const octree& tree, const node& candidate) const {
        constexpr int generations = 3;
        if (candidate.count() <= 1 || candidate.count() > leaf_size_) return candidate.count() > 1;
        double affordable_pairs = static_cast<double>(leaf_size_) * leaf_size_;
        const node* ancestor = &candidate;
        for (int up = 0; up < generations; ++up) {
            ancestor = &tree.nodes[ancestor->parent];
            affordable_pairs *= 8;
            if (static_cast<double>(candidate.count()) * ancestor->count() > affordable_pairs) return true;
        }
        return false;
    }

    /// Under a lens, the ancestors of a leaf need not show what lies a few of its radii away.
    [[nodiscard]] bool is_beside_a_core(std::span<const keyed> keys) const {
        return key_map_.has_lenses() && key_map_.is_beside_a_core(box_of(keys));
    }

    [[nodiscard]] box box_of(std::span<const keyed> keys) const {
        box bounds;
        for (const keyed& item : keys) bounds.add(points_[item.index]);
        return bounds;
    }

    /// If the keys are all equal, replaces them by keys within the points' own box. False if that cannot
    /// help.
    bool make_distinct(std::span<keyed> keys) {
        if (keys.front().code != keys.back().code) return true;
        rekey(keys, cube(box_of(keys)));
        return keys.front().code != keys.back().code;
    }

    static octant common_octant(key a, key b) {
        const int free_digits = (static_cast<int>(std::bit_width(a ^ b)) + 2) / 3;
        return {a >> (3 * free_digits) << (3 * free_digits), key_levels - free_digits};
    }

    std::span<const point> points_;
    std::span<keyed> keys_;
    std::span<const octant> forest_leaves_;
    std::uint32_t leaf_size_;
    threads::pool& pool_;
    const key_map& key_map_;
    const cell_grid* grid_;
    std::vector<site> sites_;  ///< by node
};

}  // namespace

void point_arrays::resize(std::size_t count) {
    size_ = count;
    for (buffer<double>& values : axes_) fit(values);
    if (!width2_.empty()) fit(width2_);
}

void point_arrays::add_widths() { fit(width2_); }

void point_arrays::fit(buffer<double>& values) const {
    // Room for the halo's particles, which costs nothing until they come.
    if (values.empty()) values.reserve(size_ + size_ / 2 + kernels::particle_padding);
    values.resize(size_);
    values.resize(size_ + kernels::particle_padding, 0);
}

octree build_octree(std::span<const point> points, buffer<keyed> keys, std::span<const octant> forest_leaves,
                    std::uint32_t leaf_size, threads::pool& pool, const frame& space) {
    octree tree;
    builder(points, keys, forest_leaves, leaf_size, pool, space).grow(tree);
    tree.points.resize(keys.size());
    tree.origin.resize(keys.size());
    for_each_index(keys.size(), pool, [&](std::size_t i) {
        tree.origin[i] = keys[i].index;
        tree.points.set(i, points[keys[i].index]);
    });
    return tree;
}

}  // namespace halofmm::tree
