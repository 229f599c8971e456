#include "src/farfield/interpolated/cell_passes.hpp"

#include "kernels/simd/denormals.hpp"

namespace halofmm::farfield {
namespace {

using tree::node_id;

/// The channels of one group at a block of targets, summed over the frames of several cells.
class group_field {
public:
    group_field(const channel_group& group, int components, const tree::point_arrays& points,
                std::size_t begin, std::size_t end)
        : group_(group), points_(points), begin_(begin), end_(end), sums_(components) {
        for (physics::columns& sum : sums_) {
            sum = physics::columns(end - begin, kernels::derivative_count[group.first->highest_order]);
            sum.zero(0, end - begin);
        }
    }

    /// `add_field` takes the targets in the frame.
    template <class AddField>
    void add(const cell_frame& frame, AddField add_field) {
        const point_list targets = frame.positions(points_, begin_, end_);
        const auto components = static_cast<int>(sums_.size());
        matrix found(targets.size(), components * static_cast<int>(sums_[0].width()));
        add_field(targets.with_field(found.data(), group_.first->highest_order));
        const double unit = 1 / frame.at.half_width;
        const std::array<double, 3> factors{frame.at.factor, frame.at.factor * unit,
                                            frame.at.factor * unit * unit};
        for (int column = 0; column < found.columns(); ++column) {
            const double factor = factors[physics::order_of(column / components)];
            double* sum = sums_[column % components][column / components];
            for (int i = 0; i < found.rows(); ++i) sum[i] += factor * found(i, column);
        }
    }

    void hand_to(physics::field& values) const {
        for (std::size_t c = 0; c < sums_.size(); ++c)
            values.add(group_.first[c], sums_[c], begin_, end_ - begin_);
    }

private:
    const channel_group& group_;
    const tree::point_arrays& points_;
    std::size_t begin_;
    std::size_t end_;
    std::vector<physics::columns> sums_;  ///< by component
};

class cell_descent {
public:
    cell_descent(const cell_setting& setting, const cell_lists& lists, const cell_multipoles& multipoles,
                 const physics::source_set& sources, physics::field& values)
        : setting_(setting),
          lists_(lists),
          multipoles_(multipoles),
          sources_(sources),
          field_(values),
          groups_(setting.group_count()) {}

    /// Levels come in order.
    void visit(int at, threads::pool& pool) {
        const bool has_expansions = setting_.has_operators(at);
        if (has_expansions) start_level(at, pool);
        tree_.for_level(at, cells_at_once, pool, [&](node_id begin, node_id end, int) {
            const kernels::flush_denormals fast_underflow;
            if (has_expansions) make_expansions(setting_.levels[at].basis(), begin, end);
            for (node_id id = begin; id < end; ++id) {
                if (lists_.ends_expansion(id)) evaluate(id);
            }
        });
    }

private:
    /// The node's first, in the matrices of its level.
    [[nodiscard]] std::size_t column_of(node_id id) const {
        return static_cast<std::size_t>(id - tree_.level_begin[tree_.nodes[id].level]) * groups_;
    }

    void start_level(int at, threads::pool& pool) {
        const level& here = setting_.levels[at];
        const int columns = static_cast<int>(tree_.level_begin[at + 1] - tree_.level_begin[at]) * groups_;
        parents_ = std::exchange(expansions_, {});
        values_ = {};
        values_ = matrix(here.basis().value_size(), columns);
        for (int group = 0; lists_.transfers(at).groups() > 0 && group < groups_; ++group)
            here.operators->m2l->apply(lists_.transfers(at), multipoles_.of(group),
                                       values_.all().every(groups_, group), pool);
        expansions_ = matrix(here.basis().expansion_size(), columns);
    }

    void make_expansions(const basis& nodes, node_id begin, node_id end) {
        if (parents_.size() > 0) add_parents(nodes, begin, end);
        for (node_id id = begin; id < end; ++id) add_larger_sources(nodes, id);
        const int columns = static_cast<int>(end - begin) * groups_;
        nodes.make_expansions(values_.all().slice(column_of(begin), columns),
                              expansions_.all().slice(column_of(begin), columns));
    }

    void add_parents(const basis& nodes, node_id begin, node_id end) {
        for_each_digit(tree_, {begin, end}, [&](int digit, std::span<const node_id> ids) {
            matrix gathered(parents_.rows(), static_cast<int>(ids.size()) * groups_);
            for (std::size_t i = 0; i < ids.size(); ++i)
                std::copy_n(parents_.column(column_of(tree_.nodes[ids[i]].parent)), groups_ * parents_.rows(),
                            gathered.column(i * groups_));
            matrix parts(values_.rows(), gathered.columns());
            nodes.add_parents(digit, gathered, parts);
            for (std::size_t i = 0; i < ids.size(); ++i)
                add_to(values_.column(column_of(ids[i])), parts.column(i * groups_),
                       groups_ * values_.rows());
        });
    }

    void add_larger_sources(const basis& nodes, node_id id) {
        const tree::node& target = tree_.nodes[id];
        for (const node_id listed : lists_.layout.lists.far[id]) {
            const tree::node& source = lists_.layout.essential[listed];
            if (source.level >= target.level) continue;
            cell_frame(setting_, target)
                .for_sources(sources_, source, setting_.groups, [&](int group, const point_sources& seen) {
                    nodes.kernel.add_field(
                        seen, nodes.target_nodes.points.with_field(values_.column(column_of(id) + group)));
                });
        }
    }

    /// Uses up the node's expansions.
    void evaluate(node_id id) {
        const tree::node& cell = tree_.nodes[id];
        const std::span<double> own =
            setting_.has_operators(cell.level)
                ? std::span(expansions_.column(column_of(id)), groups_ * expansions_.rows())
                : std::span<double>();
        const bool has_own = std::ranges::any_of(own, [](double term) { return term != 0; });
        for (std::size_t begin = cell.begin; (has_own || cell.leaf) && begin < cell.end;
             begin += physics::field_block) {
            for (int group = 0; group < groups_; ++group) {
                group_field sum(setting_.groups[group], sources_.model.pair.components, tree_.points, begin,
                                std::min<std::size_t>(cell.end, begin + physics::field_block));
                if (has_own) {
                    const cell_frame frame(setting_, cell);
                    sum.add(frame, [&](const point_targets& to) {
                        frame.at.basis().add_field(&own[group * expansions_.rows()], to);
                    });
                }
                add_smaller_sources(id, group, sum);
                sum.hand_to(field_);
            }
        }
        std::ranges::fill(own, 0);
    }

    void add_smaller_sources(node_id id, int group, group_field& sum) const {
        for (const node_id listed : lists_.layout.lists.far[id]) {
            const tree::node& source = lists_.layout.essential[listed];
            if (source.level <= tree_.nodes[id].level || !setting_.has_operators(source.level)) continue;
            const cell_frame frame(setting_, source);
            const double* multipole = multipoles_.of(group).column(lists_.slot(listed));
            sum.add(frame, [&](const point_targets& to) {
                frame.at.kernel().add_field(frame.at.basis().source_nodes.points.with_strengths(multipole),
                                            to);
            });
        }
    }

    const cell_setting& setting_;
    const cell_lists& lists_;
    const tree::octree& tree_ = lists_.layout.targets;
    const cell_multipoles& multipoles_;
    const physics::source_set& sources_;
    physics::field& field_;
    int groups_;
    // A column for each group of each node of a level.
    matrix parents_;
    matrix values_;
    matrix expansions_;
};

}  // namespace

void add_far_field(const cell_setting& setting, const cell_lists& lists, const cell_multipoles& multipoles,
                   const physics::source_set& sources, physics::field& values, threads::pool& pool,
                   const physics::pulse& tell) {
    const tree::octree& targets = lists.layout.targets;
    cell_descent descent(setting, lists, multipoles, sources, values);
    for (int at = 0; at < targets.levels(); ++at) {
        descent.visit(at, pool);
        tell(targets.level_begin[at + 1] / static_cast<double>(targets.nodes.size()));
    }
}

}  // namespace halofmm::farfield
