// Particles and channels as the operators see them from a cell.
#pragma once

#include "src/farfield/interpolated/operators/operator_store.hpp"
#include "src/physics/field.hpp"
#include "src/tree/cell_grid.hpp"

namespace halofmm::farfield {

/// The channels of a model that the kernel takes together: one, or all components of a set.
struct channel_group {
    const physics::channel* first;
    int index;  ///< of the first among the model's

    /// Those that any output needs.
    static std::vector<channel_group> all_of(const physics::model& model, int components) {
        std::vector<channel_group> groups;
        for (int first = 0; first < std::ssize(model.channels); first += components) {
            if (!model.channels[first].terms.empty()) groups.push_back({&model.channels[first], first});
        }
        return groups;
    }
};

/// The operators of one level of the tree.
struct level {
    const level_operators* operators = nullptr;  ///< null where no far pair needs any
    double factor = 0;                           ///< as in level_kernel
    double half_width = 0;

    [[nodiscard]] const farfield::basis& basis() const { return *operators->basis; }
    [[nodiscard]] const cell_kernel& kernel() const { return operators->kernel; }
};

/// What both passes work with.
struct cell_setting {
    const tree::cell_grid* grid = nullptr;
    std::vector<level> levels;
    std::vector<channel_group> groups;

    [[nodiscard]] int group_count() const { return static_cast<int>(groups.size()); }
    [[nodiscard]] bool has_operators(int at) const {
        return at >= 0 && at < std::ssize(levels) && levels[at].operators != nullptr;
    }
};

class cell_frame {
public:
    cell_frame(const cell_setting& setting, const tree::node& cell)
        : at(setting.levels[cell.level]), centre_(setting.grid->at(cell.centre, cell.level).centre()) {}

    const level& at;

    /// At most physics::field_block of them.
    [[nodiscard]] point_list positions(const tree::point_arrays& points, std::size_t begin,
                                       std::size_t end) const {
        point_list relative(static_cast<int>(end - begin));
        const double unit = 1 / at.half_width;
        for (int i = 0; i < relative.size(); ++i) {
            const point p = points[begin + i];
            relative.set(
                i, {(p[0] - centre_[0]) * unit, (p[1] - centre_[1]) * unit, (p[2] - centre_[2]) * unit});
        }
        return relative;
    }

    /// Calls `use(group, sources)` for each group on blocks of a leaf's particles.
    void for_sources(const physics::source_set& sources, const tree::node& leaf,
                     std::span<const channel_group> groups,
                     const std::function<void(int, const point_sources&)>& use) const {
        const int components = at.kernel().source_components;
        for (std::size_t begin = leaf.begin; begin < leaf.end; begin += physics::field_block) {
            const point_list points = positions(
                sources.points, begin, std::min<std::size_t>(leaf.end, begin + physics::field_block));
            for (int group = 0; group < std::ssize(groups); ++group) {
                const physics::channel& from = *groups[group].first;
                const bool has_dipoles = from.dipole != physics::no_column;
                matrix strengths(points.size(), components + (has_dipoles ? 3 : 0));
                for (int c = 0; from.charge != physics::no_column && c < components; ++c)
                    std::copy_n(sources.strengths[from.charge + c] + begin, points.size(),
                                strengths.column(c));
                for (int axis = 0; has_dipoles && axis < 3; ++axis) {
                    const double* moments = sources.strengths[from.dipole + axis] + begin;
                    for (int i = 0; i < points.size(); ++i)
                        strengths(i, components + axis) = moments[i] / at.half_width;
                }
                point_sources seen = points.with_strengths(strengths.data());
                if (has_dipoles) seen.dipoles = strengths.column(components);
                use(group, seen);
            }
        }
    }

private:
    point centre_;
};

/// Calls `use(digit, ids)` on those of `nodes` that have particles here, for each digit that occurs.
template <class Use>
void for_each_digit(const tree::octree& tree, tree::id_range nodes, Use use) {
    std::array<std::vector<tree::node_id>, 8> by_digit;
    for (const tree::node_id id : nodes) {
        if (tree.nodes[id].count() > 0) by_digit[tree.nodes[id].digit].push_back(id);
    }
    for (int digit = 0; digit < 8; ++digit) {
        if (!by_digit[digit].empty()) use(digit, by_digit[digit]);
    }
}

/// How many cells go through the operators together.
inline constexpr std::size_t cells_at_once = 48;

}  // namespace halofmm::farfield
