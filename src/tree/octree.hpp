// A rank's part of the global octree, for one set of particles. Like the forest it splits every octant that
// holds more than a leaf may, and it goes on where the forest has to stop.
//
// Invariants:
// - Nodes lie level by level, the root first, and the children of a node lie side by side.
// - A node's particles are one range of the sorted arrays.
// - A *shared* node reaches beyond this rank's leaves. It is never a leaf, and it exists even if this rank
//   has no particle in it. No other node is empty.
// - Below the forest's top levels every inner node has at least two children: levels that separate nothing
//   are skipped, and a node that exhausts its keys gets new ones. Only coincident particles overfill a leaf.
// - A private node may be split by widths into two children, which share its octant.
// - In a tree of *cells* no level is skipped, so a node is the cell of its level that holds its centre.
// - Particles stay in their nodes when they move, so only a new tree's lie in the nodes' octants.
// - A rank without forest leaves has no nodes.
#pragma once

#include <cmath>
#include <cstdint>

#include <optional>
#include <span>
#include <vector>

#include "src/tree/cell_grid.hpp"
#include "src/tree/filling.hpp"
#include "src/tree/key_sort.hpp"
#include "src/tree/width_classes.hpp"

namespace halofmm::tree {

using node_id = std::uint32_t;

/// Consecutive ids, for a range-based loop. Clang 14 cannot compile libstdc++'s std::views::iota.
struct id_range {
    node_id at;
    node_id stop;

    [[nodiscard]] id_range begin() const { return *this; }
    [[nodiscard]] node_id end() const { return stop; }
    node_id operator*() const { return at; }
    void operator++() { ++at; }
    bool operator==(node_id other) const { return at == other; }
};

inline constexpr unsigned population_classes = 32;

/// Twice the logarithm to base 2, rounded, so that products of populations become sums.
inline std::uint8_t class_of(double population) {
    return static_cast<std::uint8_t>(
        std::min(2 * std::log2(std::max(population, 1.0)) + 0.5, population_classes - 1.0));
}

struct alignas(64) node {
    point centre{};
    double radius = 0;        ///< of a sphere about the centre that holds the particles
    double population = 0;    ///< the particles of all ranks
    std::uint32_t begin = 0;  ///< this rank's particles
    std::uint32_t end = 0;
    node_id parent = 0;
    node_id first_child = 0;
    float width = 0;  ///< at least the largest of its particles
    std::uint8_t child_count : 4 = 0;
    std::uint8_t digit : 3 = 0;  ///< which child it is; meaningful for cells and the children of shared nodes
    std::uint8_t population_class = 0;
    std::uint8_t level = 0;  ///< meaningful for cells
    bool leaf : 1 = false;
    bool shared : 1 = false;
    bool coincident : 1 = false;  ///< all its particles lie on its centre
    bool repeated : 1 = false;    ///< it stands for a block of periodic images of a node, and is no leaf

    [[nodiscard]] std::uint32_t count() const { return end - begin; }
    [[nodiscard]] id_range children() const { return {first_child, first_child + child_count}; }
};

/// What a smoothed kernel needs to know of a node besides.
struct node_extent {
    const tree::node& node;
    const width_range& widths;
    filling fill;
};

struct shared_node {
    node_id id;
    octant place;
};

/// Coordinates, and widths if the kernel has any, as a struct of arrays that is padded for the kernels.
class point_arrays {
public:
    /// Keeps the points that there are.
    void resize(std::size_t count);

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] const double* axis(int which) const { return axes_[which].data(); }
    [[nodiscard]] point operator[](std::size_t i) const { return {axes_[0][i], axes_[1][i], axes_[2][i]}; }

    void set(std::size_t i, const point& p) {
        for (int which = 0; which < 3; ++which) axes_[which][i] = p[which];
    }

    /// Makes room for widths.
    void add_widths();
    /// Squared; null if there are none.
    [[nodiscard]] const double* width2() const { return width2_.empty() ? nullptr : width2_.data(); }
    void set_width2(std::size_t i, double value) { width2_[i] = value; }

private:
    void fit(buffer<double>& values) const;

    std::array<buffer<double>, 3> axes_;
    buffer<double> width2_;
    std::size_t size_ = 0;
};

/// Where the octree stands, in lengths multiplied by `scale`.
struct frame {
    double scale;
    box bounds;  ///< of the particles that it was made for
    key_map keys;
    std::optional<cell_grid> grid{};  ///< for a tree of cells

    [[nodiscard]] const cell_grid* cells() const { return grid ? &*grid : nullptr; }
    [[nodiscard]] key key_of(const point& p) const { return keys.key_of(scaled(p, scale)); }
};

struct octree {
    buffer<node> nodes;
    std::vector<node_id> level_begin{0};  ///< one more than there are levels
    std::vector<shared_node> shared;      ///< in the order of `nodes`
    std::vector<width_range> widths;      ///< by node, if the points have any
    std::vector<filling> fillings;        ///< likewise
    point_arrays points;                  ///< sorted
    buffer<std::uint32_t> origin;         ///< for each sorted point, its index in the input

    [[nodiscard]] int levels() const { return static_cast<int>(level_begin.size()) - 1; }

    [[nodiscard]] node_extent extent(node_id id) const { return {nodes[id], widths[id], fillings[id]}; }

    /// Calls `body(begin, end, worker)` on pieces of one level's nodes.
    template <class Body>
    void for_level(int level, std::size_t grain, threads::pool& pool, Body&& body) const {
        const node_id first = level_begin[level];
        pool.for_pieces(
            level_begin[level + 1] - first, grain, [&](std::size_t begin, std::size_t end, int worker) {
                body(static_cast<node_id>(first + begin), static_cast<node_id>(first + end), worker);
            });
    }
};

/// What a tree is built over.
struct tree_input {
    std::span<const point> points;
    bool has_widths = false;
    std::span<const double> width2{};
    width_classes classes{};
    double longest_leaf = box::infinity;  ///< along any axis
};

/// Builds the nodes but for their spheres, populations and widths, which spheres.hpp adds. `keys` are the
/// points' sorted keys in `space`; all lie in `forest_leaves`, which are consecutive.
octree build_octree(const tree_input& input, buffer<keyed> keys, std::span<const octant> forest_leaves,
                    std::uint32_t leaf_size, threads::pool& pool, const frame& space);

}  // namespace halofmm::tree
