#include "src/farfield/interpolated/cell_passes.hpp"

#include "kernels/simd/denormals.hpp"

namespace halofmm::farfield {

using tree::node_id;

cell_multipoles::cell_multipoles(const cell_setting& setting, const cell_lists& lists,
                                 const physics::source_set& sources, threads::pool& pool)
    : setting_(setting), tree_(lists.layout.sources), sources_(sources) {
    for (const level& each : setting.levels)
        size_ = each.operators != nullptr ? each.basis().multipole_size() : size_;
    length_ = setting.groups.size() * size_ + 2 * sources.model.strength_columns();
    records_.resize(lists.slots() * length_);
    for (int at = tree_.levels() - 1; at >= 0; --at) {
        tree_.for_level(at, cells_at_once, pool, [&](node_id begin, node_id end, int) {
            const kernels::flush_denormals fast_underflow;
            std::fill_n(record(begin).data(), (end - begin) * length_, 0.0);
            for (node_id id = begin; id < end; ++id) measure(id);
            if (setting.has_operators(at)) expand(begin, end);
        });
    }
}

double cell_multipoles::power(std::size_t slot, int column, int count) const {
    double sum = 0;
    for (int c = column; column != physics::no_column && c < column + count; ++c) {
        const double* net_and_power = &records_[net_at(slot) + 2 * c];
        // A shared node's is the sum of the ranks' parts, which may be below the square of the net strength.
        sum += std::max(net_and_power[0] * net_and_power[0], net_and_power[1]);
    }
    return sum;
}

void cell_multipoles::measure(node_id id) {
    const tree::node& cell = tree_.nodes[id];
    for (int c = 0; c < static_cast<int>(sources_.model.strength_columns()); ++c) {
        double net = 0;
        double squares = 0;
        const double* strengths = sources_.strengths[c];
        for (auto i = cell.begin; cell.leaf && i < cell.end; ++i)
            net += strengths[i], squares += strengths[i] * strengths[i];
        for (const node_id child : cell.children())
            net += records_[net_at(child) + 2 * c], squares += power(child, c, 1);
        records_[net_at(id) + 2 * c] = net;
        records_[net_at(id) + 2 * c + 1] = squares;
    }
}

/// Nodes of one level.
void cell_multipoles::expand(node_id begin, node_id end) {
    const basis& nodes = setting_.levels[tree_.nodes[begin].level].basis();
    const int groups = setting_.group_count();
    matrix moments(nodes.moment_size(), static_cast<int>(end - begin) * groups);
    for (node_id id = begin; id < end; ++id) {
        const tree::node& cell = tree_.nodes[id];
        if (!cell.leaf) continue;
        cell_frame(setting_, cell)
            .for_sources(sources_, cell, setting_.groups, [&](int group, const point_sources& seen) {
                nodes.add_moments(seen, moments.column((id - begin) * groups + group));
            });
    }
    add_children(nodes, begin, end, moments);
    matrix made(size_, moments.columns());
    nodes.make_multipoles(moments, made);
    for (node_id id = begin; id < end; ++id)
        std::copy_n(made.column((id - begin) * groups), groups * size_, record(id).data());
}

void cell_multipoles::add_children(const basis& nodes, node_id begin, node_id end, block moments) const {
    tree::id_range children{0, 0};
    for (const tree::node& parent : std::span(tree_.nodes).subspan(begin, end - begin)) {
        if (parent.child_count > 0)
            children = {children.stop == 0 ? parent.first_child : children.at, parent.children().stop};
    }
    const int groups = setting_.group_count();
    for_each_digit(tree_, children, [&](int digit, std::span<const node_id> ids) {
        matrix gathered(size_, static_cast<int>(ids.size()) * groups);
        for (std::size_t i = 0; i < ids.size(); ++i)
            std::copy_n(record(ids[i]).data(), groups * size_, gathered.column(i * groups));
        matrix parts(moments.rows, gathered.columns());
        nodes.add_children(digit, gathered, parts);
        for (std::size_t i = 0; i < ids.size(); ++i)
            add_to(moments.column((tree_.nodes[ids[i]].parent - begin) * groups), parts.column(i * groups),
                   groups * moments.rows);
    });
}

}  // namespace halofmm::farfield
