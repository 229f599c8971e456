#include "src/nearfield/core_tails.hpp"

#include <cmath>

#include "kernels/simd/denormals.hpp"
#include "src/accuracy/constants.hpp"

namespace halofmm::nearfield {
namespace {

/// Of the least that any channel's derivative of this order may err by. It is huge if nothing is allowed.
double weight_of(const accuracy::channel_errors& allowed, tree::node_id leaf, int order) {
    double least = allowed.size() > 0 ? tree::box::infinity : 0;
    for (std::size_t c = order; allowed.size() > 0 && c < allowed.width(); c += 3)
        least = std::min(least, allowed[leaf][c]);
    return 1 / std::max(accuracy::core_tail_share * least, 1e-100);
}

}  // namespace

core_tails::core_tails(const tree::octree& targets, const tree::essential_tree& sources,
                       const tree::node_lists& lists, double tol, const kernels::table& table,
                       threads::pool& pool)
    : targets_(targets),
      sources_(sources),
      lists_(lists),
      table_(table),
      pool_(pool),
      pairs_(targets.nodes.size()) {
    const double usual_reach2 = 2 * std::log(10 / tol);
    pool.for_pieces(pairs_.size(), 256, [&](std::size_t begin, std::size_t end, int) {
        for (auto id = static_cast<tree::node_id>(begin); id < end; ++id) {
            const tree::node& target = targets.nodes[id];
            for (const tree::node_id source : lists[id]) {
                if (tree::distance2(target.centre, sources[source].centre) <
                    usual_reach2 * sources.widths(source).middle())
                    pairs_[id] += target.count() * sources[source].population;
            }
        }
    });
}

void core_tails::add(const physics::source_set& sources, const accuracy::channel_errors& allowed,
                     bool may_use_float, physics::field& values, const physics::pulse& tell) {
    std::vector<worker_memory> memories(pool_.size());
    pool_.for_pieces(pairs_.size(), 16, [&](std::size_t begin, std::size_t end, int worker) {
        const kernels::flush_denormals fast_underflow;
        for (auto id = static_cast<tree::node_id>(begin); id < end; ++id) {
            if (lists_[id].empty()) continue;
            const kernels::tail_task task{{},
                                          weight_of(allowed, id, 1),
                                          weight_of(allowed, id, 2),
                                          accuracy::core_tail_rounding,
                                          nullptr};
            // Without an output, nothing is asked of either derivative.
            if (task.gradient_weight + task.hessian_weight > 0)
                add_to_leaf(id, sources, task, may_use_float, values, memories[worker]);
        }
        if (worker == 0) tell(static_cast<double>(end) / static_cast<double>(pairs_.size()));
    });
}

void core_tails::add_to_leaf(tree::node_id id, const physics::source_set& sources, kernels::tail_task task,
                             bool may_use_float, physics::field& values, worker_memory& memory) {
    constexpr double float_range2 = 1e6;
    const tree::node& leaf = targets_.nodes[id];
    tree::width_range widest;
    std::size_t count = 0;
    memory.ranges.clear();
    for (const tree::node_id source : lists_[id]) {
        memory.ranges.push_back({sources_[source].begin, sources_[source].end});
        widest.add({sources_.widths(source).high, sources_.widths(source).high});
        count += sources_[source].count();
    }
    memory.scratch.resize(std::max(memory.scratch.size(), kernels::tail_scratch_bytes(count)));
    task.scratch = memory.scratch.data();
    task.sum.sources = sources.arrays();
    task.sum.ranges = memory.ranges.data();
    task.sum.range_count = static_cast<int>(memory.ranges.size());
    std::ranges::copy(leaf.centre, task.sum.centre);
    task.sum.size = std::sqrt(widest.low);
    pairs_[id] = 0;
    for (const physics::near_pass& pass : sources.model.near_passes) {
        bool in_float = may_use_float && widest.high < float_range2 * widest.low;
        for (auto first = leaf.begin; first < leaf.end; in_float = false) {
            kernels::tail_task rest = task;
            rest.sum.targets = values.arrays(targets_.points, first, leaf.end);
            rest.sum = sources.model.task_for(pass, rest.sum);
            const kernels::tail_outcome done = (in_float ? table_.float32.tails : table_.float64.tails)(rest);
            first += done.targets;
            pairs_[id] += done.pairs;
        }
    }
}

}  // namespace halofmm::nearfield
