#include "src/farfield/interpolated/cell_passes.hpp"

#include <cmath>

#include "src/accuracy/constants.hpp"

namespace halofmm::farfield {
namespace {

using tree::node;
using tree::node_id;

double squared(double x) { return x * x; }

class error_estimate {
public:
    error_estimate(const cell_setting& setting, const cell_lists& lists, const cell_multipoles& multipoles,
                   const physics::source_set& sources)
        : setting_(setting),
          lists_(lists),
          multipoles_(multipoles),
          sources_(sources),
          squares_(targets_.nodes.size(), 3 * sources.model.channels.size(), 0),
          values2_(targets_.nodes.size(), setting.groups.size(), 0) {}

    /// Parents come first.
    void visit(node_id id) {
        if (id > 0) inherit(id);
        for (const node_id listed : lists_.layout.lists.far[id]) add_pair(id, listed);
    }

    channel_errors take() {
        const bool smooth = sources_.model.pair.radial == kernels::profile::gaussian;
        for (double& square : squares_.numbers)
            square = std::sqrt(square) * (smooth ? accuracy::gaussian_in_phase : 1);
        return std::move(squares_);
    }

private:
    /// How a pair compares with those that were measured.
    struct likeness {
        int distance;  ///< its class
        double error = 1;
        double value = 1;
    };

    /// Adds the errors of one column of a level's table, for sources whose strength has this square in our
    /// units.
    void add(node_id id, const channel_group& group, const level& at, probe_table::source_kind kind,
             int column, double power) {
        for (int order = 0; order <= group.first->highest_order; ++order, power /= squared(at.half_width)) {
            const double square =
                power * squared(at.operators->errors()(probe_table::row(kind, order), column));
            for (int c = 0; c < at.kernel().target_components; ++c)
                squares_[id][3 * (group.index + c) + order] += square;
        }
    }

    void inherit(node_id id) {
        const node& target = targets_.nodes[id];
        std::copy_n(squares_[target.parent], squares_.width(), squares_[id]);
        if (lists_.ends_expansion(target.parent)) return;
        std::copy_n(values2_[target.parent], values2_.width(), values2_[id]);
        for (int g = 0; setting_.has_operators(target.level) && g < setting_.group_count(); ++g)
            add(id, setting_.groups[g], setting_.levels[target.level], probe_table::unit_strength,
                probe_table::smooth_field, squared(accuracy::inherited_in_phase) * values2_[id][g]);
    }

    void add_pair(node_id id, node_id listed) {
        const node& target = targets_.nodes[id];
        const node& source = lists_.layout.essential[listed];
        const int smaller = std::max(target.level, source.level);
        if (!setting_.has_operators(smaller)) return add_dropped(id, listed, setting_.grid->side(smaller));
        const level& at = setting_.levels[smaller];
        const likeness pair = source.level == target.level
                                  ? likeness{distance_class(lists_.place(id, listed))}
                              : source.level > target.level ? of_unlike(source, target, targets_.points)
                                                            : of_unlike(target, source, sources_.points);
        for (int g = 0; g < setting_.group_count(); ++g) {
            const channel_group& group = setting_.groups[g];
            const std::array powers{
                multipoles_.power(lists_.slot(listed), group.first->charge, at.kernel().source_components),
                multipoles_.power(lists_.slot(listed), group.first->dipole, 3) / squared(at.half_width)};
            for (const auto kind : {probe_table::unit_strength, probe_table::unit_dipole}) {
                if (powers[kind] == 0) continue;
                add(id, group, at, kind, pair.distance, powers[kind] * squared(at.factor * pair.error));
                const double nearby =
                    at.operators->errors()(probe_table::row(kind, 0), probe_table::field_nearby);
                values2_[id][g] += powers[kind] * squared(at.factor * nearby * pair.value);
            }
        }
    }

    /// A pair beyond the kernel's range errs by all of its field, which matters to targets that have no
    /// other.
    void add_dropped(node_id id, node_id listed, double least_gap) {
        const node& target = targets_.nodes[id];
        const node& source = lists_.layout.essential[listed];
        const double gap =
            std::sqrt(tree::distance2(target.centre, source.centre)) - target.radius - source.radius;
        const auto sizes = sources_.model.pair.sizes_at(squared(std::max(gap, least_gap)), 0);
        for (const channel_group& group : setting_.groups) {
            const double power = multipoles_.power(lists_.slot(listed), group.first->charge, 1);
            for (int order = 0; order < 2; ++order)
                squares_[id][3 * group.index + order] += power * squared(sizes[order]);
        }
    }

    /// Only the small cell is expanded, and its error falls fast with the distance of the leaf's nearest
    /// particle.
    [[nodiscard]] likeness of_unlike(const node& small, const node& leaf,
                                     const tree::point_arrays& points) const {
        const tree::cell place = setting_.grid->at(small.centre, small.level);
        double nearest2 = tree::box::infinity;
        for (auto i = leaf.begin; i < leaf.end; ++i)
            nearest2 = std::min(nearest2, tree::distance2(points[i], place.centre()));
        const double ratio = std::min(accuracy::unlike_cell_reach * place.side / std::sqrt(nearest2), 1.0);
        return {1, squared(squared(ratio)), ratio};
    }

    const cell_setting& setting_;
    const cell_lists& lists_;
    const tree::octree& targets_ = lists_.layout.targets;
    const cell_multipoles& multipoles_;
    const physics::source_set& sources_;
    channel_errors squares_;
    physics::rows values2_;  ///< by node and group, about the square of the local values
};

}  // namespace

channel_errors estimate_errors(const cell_setting& setting, const cell_lists& lists,
                               const cell_multipoles& multipoles, const physics::source_set& sources,
                               threads::pool& pool) {
    error_estimate estimate(setting, lists, multipoles, sources);
    for (int at = 0; at < lists.layout.targets.levels(); ++at) {
        lists.layout.targets.for_level(at, cells_at_once, pool, [&](node_id begin, node_id end, int) {
            for (node_id id = begin; id < end; ++id) estimate.visit(id);
        });
    }
    return estimate.take();
}

}  // namespace halofmm::farfield
