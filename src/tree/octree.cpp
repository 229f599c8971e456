#include "src/tree/octree.hpp"

#include <bit>
#include <deque>

#include "kernels/p2p/particles.hpp"

namespace halofmm::tree {
namespace {

class builder {
public:
    builder(const tree_input& input, std::span<keyed> keys, std::span<const octant> forest_leaves,
            std::uint32_t leaf_size, threads::pool& pool, const frame& space)
        : points_(input.points),
          width2_(input.width2),
          classes_(input.classes),
          longest_leaf_(input.longest_leaf),
          keys_(keys),
          forest_leaves_(forest_leaves),
          leaf_size_(leaf_size),
          pool_(pool),
          key_map_(space.keys),
          grid_(space.cells()) {}

    void grow(octree& tree) {
        if (forest_leaves_.empty()) return;
        add(tree, {.end = static_cast<std::uint32_t>(keys_.size())}, {{}, true, {}, widths_of(keys_)});
        for (node_id id = 0; id < tree.nodes.size();) {
            tree.level_begin.push_back(static_cast<node_id>(tree.nodes.size()));
            for (; id < tree.level_begin.back(); ++id) split(tree, id);
        }
    }

private:
    struct site {
        octant place;
        /// False below the forest's top, where octants may refer to other keys.
        bool in_forest;
        /// Below a split by widths, the sorted keys of all particles in the octant; else empty.
        std::span<const key> crowd;
        width_range widths;  ///< at least those of its particles
        int kin = 3;         ///< how many of its ancestors lie below the last split by widths
    };

    /// The top of the tree is the forest's. A sparse set's leaves would else be far larger than the other
    /// set's. Below that, such a leaf splits while it would have too many direct pairs with the other set.
    [[nodiscard]] bool spans_many_leaves(octant place, std::uint32_t count) const {
        constexpr std::ptrdiff_t top_nodes = 256;
        constexpr std::ptrdiff_t most_spanned = 3;  // by a full leaf
        const auto leaf_at = [&](key code) {
            return std::ranges::lower_bound(forest_leaves_, code, {}, &octant::first);
        };
        const std::ptrdiff_t spanned = leaf_at(place.end()) - leaf_at(place.first);
        const bool meets_too_many = grid_ == nullptr && count > 1 && count <= leaf_size_ &&
                                    spanned * count > most_spanned * leaf_size_;
        return meets_too_many ||
               spanned > std::max<std::ptrdiff_t>(std::ssize(forest_leaves_) / top_nodes, 1);
    }

    void add(octree& tree, node next, site where) {
        const octant place = where.place;
        const key first = forest_leaves_.front().first;
        const key end = forest_leaves_.back().end();
        if (where.in_forest && (place.end() <= first || place.first >= end)) return;
        next.shared = where.in_forest && (place.first < first || place.end() > end);
        if (next.count() == 0 && !next.shared) return;
        if (next.shared) tree.shared.push_back({static_cast<node_id>(tree.nodes.size()), place});
        tree.nodes.push_back(next);
        const bool is_cubic = place.level == 0 || !key_map_.has_lenses();
        where.in_forest =
            next.shared || (where.in_forest && is_cubic && spans_many_leaves(place, next.count()));
        sites_.push_back(where);
    }

    void split(octree& tree, node_id id) {
        const node parent = tree.nodes[id];
        const auto keys = keys_.subspan(parent.begin, parent.count());
        site here = sites_[id];
        // A lens squeezes the octants around its core, so a rank groups its own by their true positions.
        if (!here.in_forest && key_map_.has_lenses() && tree.nodes[parent.parent].shared)
            rekey(keys, cube(box_of(keys)));
        const auto first_child = static_cast<node_id>(tree.nodes.size());
        node child{.end = parent.begin, .parent = id, .level = static_cast<std::uint8_t>(parent.level + 1)};
        if (const double threshold = parent.shared ? 0 : width_threshold(keys, here); threshold > 0) {
            split_by_widths(tree, child, keys, here, threshold);
        } else if (here.in_forest || (grid_ != nullptr ? splits_cell(tree, parent, keys, here.place)
                                                       : splits_octant(tree, parent, keys, here))) {
            split_by_octants(tree, child, keys, here);
        } else {
            tree.nodes[id].leaf = true;
            return;
        }
        tree.nodes[id].first_child = first_child;
        tree.nodes[id].child_count = (tree.nodes.size() - first_child) & 15;
    }

    /// `child` ends where the first is to begin.
    void split_by_octants(octree& tree, node child, std::span<const keyed> keys, const site& here) {
        for (std::uint32_t first = child.end, digit = 0; digit < 8; ++digit) {
            const octant place = here.place.child(static_cast<int>(digit));
            child.begin =
                std::exchange(child.end, first + static_cast<std::uint32_t>(count_below(keys, place.end())));
            child.digit = digit & 7;
            const std::span crowd(std::ranges::lower_bound(here.crowd, place.first),
                                  std::ranges::lower_bound(here.crowd, place.end()));
            add(tree, child, {place, here.in_forest, crowd, here.widths, here.kin + 1});
        }
    }

    /// Both parts stay sorted.
    void split_by_widths(octree& tree, node child, std::span<keyed> keys, site here, double threshold) {
        if (here.crowd.empty()) {
            std::ranges::transform(keys, std::back_inserter(crowds_.emplace_back()), &keyed::code);
            here.crowd = crowds_.back();
        }
        buffer<keyed> wide;
        auto next = keys.begin();
        for (const keyed& item : keys) {
            if (width2_[item.index] > threshold) {
                wide.push_back(item);
            } else {
                *next++ = item;
            }
        }
        std::ranges::copy(wide, next);
        for (const std::span<keyed> part : {std::span(keys.begin(), next), std::span(next, keys.end())}) {
            child.begin = std::exchange(child.end, child.end + static_cast<std::uint32_t>(part.size()));
            add(tree, child,
                {here.place, here.in_forest && 2 * part.size() > keys.size(), here.crowd, widths_of(part),
                 0});
        }
    }

    [[nodiscard]] width_range widths_of(std::span<const keyed> keys) const {
        width_range range;
        if (classes_ == width_classes{}) return range;
        for (const keyed& item : keys) range.add({width2_[item.index], width2_[item.index]});
        return range;
    }

    /// 0 unless the node is to be split by widths. Its own are looked at only if its parent's could call for
    /// that. The radius is that of a sample.
    double width_threshold(std::span<const keyed> keys, site& here) const {
        constexpr std::size_t samples = 64;
        constexpr std::size_t most_classes = 16;
        if (!(here.widths.span() > 0)) return 0;
        box bounds;
        for (std::size_t i = 0; i < keys.size(); i += keys.size() / samples + 1)
            bounds.add(points_[keys[i].index]);
        width_classes::candidate node{here.widths, distance2(bounds.low, bounds.high) / 4,
                                      keys.size() > leaf_size_, true};
        if (classes_.threshold(node) == 0) return 0;
        const width_range all = node.widths = here.widths = widths_of(keys);
        const auto is_in_the_middle = [&](const keyed& item) {
            return 8 * std::abs(width2_[item.index] - all.middle()) < all.span();
        };
        node.may_halve = (node.is_full && most_classes * keys.size() > here.crowd.size()) ||
                         std::ranges::none_of(keys, is_in_the_middle);
        const double threshold = classes_.threshold(node);
        return threshold < all.high ? threshold : 0;
    }

    /// False for a leaf. Else the site's place becomes the octant whose children part the keys.
    bool splits_octant(const octree& tree, const node& candidate, std::span<keyed> keys, site& here) {
        // A leaf meets the particles of the other widths in its octant too.
        const bool is_crowded =
            static_cast<double>(keys.size() * here.crowd.size()) > 8.0 * leaf_size_ * leaf_size_;
        if (!is_crowded && !is_too_full(tree, candidate, here.kin) && !is_beside_a_core(keys) &&
            !is_too_long(keys))
            return false;
        if (keys.front().code == keys.back().code) rekey(keys, cube(box_of(keys))), here.crowd = {};
        here.place = common_octant(keys.front().code, keys.back().code);
        return keys.front().code != keys.back().code;
    }

    /// The same in a tree of cells. One that exhausts its keys gets new ones.
    bool splits_cell(const octree& tree, const node& candidate, std::span<keyed> keys, octant& place) {
        if (candidate.count() <= leaf_size_) return false;
        const point& inside = points_[keys.front().index];
        if (!grid_->can_split(inside, candidate.level) || is_lone_spot(tree, candidate, keys)) return false;
        if (place.level == key_levels) rekey(keys, grid_->at(inside, candidate.level).keys()), place = {};
        return true;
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
    [[nodiscard]] bool is_too_full(const octree& tree, const node& candidate, int kin) const {
        const int generations = std::min(kin, 3);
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

    [[nodiscard]] bool is_too_long(std::span<const keyed> keys) const {
        return longest_leaf_ < box::infinity && box_of(keys).longest_side() > longest_leaf_;
    }

    [[nodiscard]] box box_of(std::span<const keyed> keys) const {
        box bounds;
        for (const keyed& item : keys) bounds.add(points_[item.index]);
        return bounds;
    }

    static octant common_octant(key a, key b) {
        const int free_digits = (static_cast<int>(std::bit_width(a ^ b)) + 2) / 3;
        return {a >> (3 * free_digits) << (3 * free_digits), key_levels - free_digits};
    }

    std::span<const point> points_;
    std::span<const double> width2_;
    width_classes classes_;
    double longest_leaf_;
    std::span<keyed> keys_;
    std::span<const octant> forest_leaves_;
    std::uint32_t leaf_size_;
    threads::pool& pool_;
    const key_map& key_map_;
    const cell_grid* grid_;
    std::vector<site> sites_;  ///< by node
    std::deque<std::vector<key>> crowds_;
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

octree build_octree(const tree_input& input, buffer<keyed> keys, std::span<const octant> forest_leaves,
                    std::uint32_t leaf_size, threads::pool& pool, const frame& space) {
    octree tree;
    builder(input, keys, forest_leaves, leaf_size, pool, space).grow(tree);
    tree.points.resize(keys.size());
    if (input.has_widths) tree.points.add_widths(), tree.widths.resize(tree.nodes.size());
    tree.origin.resize(keys.size());
    const auto given = [&](std::size_t i) { return &input.points[keys[i].index]; };
    for_each_scattered(keys.size(), pool, given, [&](std::size_t i) {
        tree.origin[i] = keys[i].index;
        tree.points.set(i, *given(i));
        if (input.has_widths) tree.points.set_width2(i, input.width2[keys[i].index]);
    });
    return tree;
}

}  // namespace halofmm::tree
