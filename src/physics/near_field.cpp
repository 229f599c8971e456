#include "src/physics/near_field.hpp"

#include <cmath>
#include <numeric>

#include "kernels/denormals.hpp"

namespace halofmm::physics {
namespace {

using tree::node;
using tree::node_id;

/// The root mean square error of a float term, relative to its size at the leaf's centre.
constexpr double float_term_error = 1.5e-7;
/// The same of a float distance, in units of the leaf's radius.
constexpr double float_distance_error = 4e-8;

/// In the order of their particles.
void collect_leaves(const tree::octree& tree, node_id id, std::vector<node_id>& leaves) {
    if (tree.nodes[id].leaf) leaves.push_back(id);
    for (const node_id child : tree.nodes[id].children()) collect_leaves(tree, child, leaves);
}

/// Two heaps of particles on one spot add nothing to each other, however large they are.
bool coincide(const node& a, const node& b) { return a.radius == 0 && b.radius == 0 && a.centre == b.centre; }

/// Appends the ranges, joining those that touch, and returns the new size.
std::uint32_t append_joined(std::vector<kernels::particle_range>& ranges,
                            tree::buffer<kernels::particle_range>& to) {
    std::ranges::sort(ranges, {}, &kernels::particle_range::begin);
    for (std::size_t i = 0; i < ranges.size(); ++i) {
        if (i > 0 && ranges[i].begin == to.back().end) {
            to.back().end = ranges[i].end;
        } else {
            to.push_back(ranges[i]);
        }
    }
    ranges.clear();
    return static_cast<std::uint32_t>(to.size());
}

}  // namespace

/// Cuts one leaf's sums into tasks that fit the kernel.
class near_field::leaf_sum {
public:
    leaf_sum(near_field& owner, const source_set& sources, field& values, double float_error)
        : owner_(owner), sources_(sources), targets_{owner.targets_.points, values} {
        task_.sources = sources.range(0, 0);
        task_.ranges = pieces_.data();
        task_.reaction = values.from(0);
        task_.closest = float_error > 0 ? static_cast<float>(float_distance_error / float_error) : 0;
    }

    enum class mode { one_sided, mutual, own_leaf };

    void add(node_id leaf, std::span<const range> ranges, mode how) {
        const node& target = owner_.targets_.nodes[leaf];
        std::ranges::copy(target.centre, task_.centre);
        task_.size = target.radius;
        // A leaf's own pairs are the closest, and include each particle with itself.
        const bool try_float = task_.closest > 0 && how != mode::own_leaf && target.radius > 0;
        for (auto begin = target.begin; begin < target.end; begin += kernels::near_capacity) {
            task_.targets = targets_.range(begin, std::min(target.end, begin + kernels::near_capacity));
            task_.target_strength = how == mode::mutual ? sources_.strengths + begin : nullptr;
            in_pieces(ranges, [&] { run(leaf, try_float); });
        }
    }

private:
    template <class Run>
    void in_pieces(std::span<const range> ranges, Run run_task) {
        std::uint32_t room = kernels::near_capacity;
        task_.range_count = 0;
        for (auto [begin, end] : ranges) {
            while (begin < end) {
                const std::uint32_t count = std::min(end - begin, room);
                pieces_[task_.range_count++] = {begin, begin + count};
                begin += count;
                room -= count;
                if (room > 0) break;
                run_task();
                room = kernels::near_capacity;
                task_.range_count = 0;
            }
        }
        if (task_.range_count > 0) run_task();
    }

    void run(node_id leaf, bool try_float) {
        const auto outcome = try_float ? owner_.table_.float32.p2p(task_) : kernels::near_outcome{};
        if (outcome.done) {
            const double unit2 = 1 / (task_.size * task_.size);
            owner_.float_terms2_[leaf][0] += outcome.potential_terms2 * unit2;
            owner_.float_terms2_[leaf][1] += outcome.gradient_terms2 * unit2 * unit2;
        } else {
            owner_.table_.float64.p2p(task_);
        }
    }

    near_field& owner_;
    const source_set& sources_;
    target_set targets_;
    kernels::near_task task_{};
    std::array<range, kernels::near_capacity> pieces_{};
};

near_field::near_field(const tree::octree& targets, const tree::source_graph& sources,
                       const tree::node_lists& near, bool targets_are_sources, const kernels::table& table,
                       threads::pool& pool)
    : targets_(targets),
      targets_are_sources_(targets_are_sources),
      table_(table),
      pool_(pool),
      stretches_(pool.size()),
      pairs_(targets.nodes.size()),
      float_terms2_(targets.nodes.size()) {
    if (targets.nodes.empty()) return;
    pool.for_pieces(pairs_.size(), 256, [&](std::size_t begin, std::size_t end, int) {
        for (auto id = static_cast<node_id>(begin); id < end; ++id) {
            const node& target = targets.nodes[id];
            double count = 0;
            for (const node_id source : near[id])
                count += coincide(target, sources[source]) ? 0 : sources[source].count();
            pairs_[id] = count * target.count();
        }
    });
    std::vector<node_id> leaves;
    collect_leaves(targets, 0, leaves);
    std::vector<double> before(leaves.size() + 1);
    std::transform_inclusive_scan(leaves.begin(), leaves.end(), before.begin() + 1, std::plus{},
                                  [&](node_id leaf) { return pairs_[leaf] + 1; });
    const auto start = [&](int worker) {
        if (worker == pool.size()) return leaves.end();
        return leaves.begin() +
               (std::ranges::lower_bound(before, before.back() * worker / pool.size()) - before.begin());
    };
    pool.run([&](int worker) {
        plan(stretches_[worker], {start(worker), start(worker + 1)}, sources, near);
    });
}

void near_field::plan(stretch& to, std::span<const node_id> leaves, const tree::source_graph& sources,
                      const tree::node_lists& near) const {
    if (leaves.empty()) return;
    const range mine{targets_.nodes[leaves.front()].begin, targets_.nodes[leaves.back()].end};
    std::vector<range> mutual;
    std::vector<range> local;
    std::vector<range> remote;
    to.jobs.reserve(leaves.size());
    for (const node_id leaf : leaves) {
        const node& target = targets_.nodes[leaf];
        for (const node_id id : near[leaf]) {
            const node& source = sources[id];
            if (coincide(target, source)) continue;
            if (!targets_are_sources_ || source.begin < mine.begin || source.begin >= mine.end) {
                (sources.is_local(id) ? local : remote).push_back({source.begin, source.end});
            } else if (source.begin > target.begin) {
                mutual.push_back({source.begin, source.end});
            }
        }
        to.jobs.push_back({leaf, append_joined(mutual, to.ranges), append_joined(local, to.ranges),
                           append_joined(remote, to.ranges)});
    }
}

void near_field::add(part which, const source_set& sources, field& values, double float_error,
                     const pulse& tell) {
    pool_.run([&](int worker) {
        const kernels::flush_denormals fast_underflow;
        const auto& [jobs, ranges] = stretches_[worker];
        const auto between = [all = std::span(ranges)](std::uint32_t begin, std::uint32_t end) {
            return all.subspan(begin, end - begin);
        };
        leaf_sum sum(*this, sources, values, float_error);
        for (std::size_t i = 0; i < jobs.size(); ++i) {
            const leaf_job& job = jobs[i];
            if (which == part::remote) {
                sum.add(job.leaf, between(job.local_end, job.remote_end), leaf_sum::mode::one_sided);
                continue;
            }
            float_terms2_[job.leaf] = {};
            const node& leaf = targets_.nodes[job.leaf];
            const range own{leaf.begin, leaf.end};
            if (targets_are_sources_ && leaf.radius > 0)
                sum.add(job.leaf, {&own, 1}, leaf_sum::mode::own_leaf);
            sum.add(job.leaf, between(i == 0 ? 0 : jobs[i - 1].remote_end, job.mutual_end),
                    leaf_sum::mode::mutual);
            sum.add(job.leaf, between(job.mutual_end, job.local_end), leaf_sum::mode::one_sided);
            if (worker == 0 && i % 16 == 0) tell(static_cast<double>(i) / static_cast<double>(jobs.size()));
        }
    });
}

per_output<double> near_field::rounding(node_id leaf) const {
    const auto [potential2, gradient2] = float_terms2_[leaf];
    return {float_term_error * std::sqrt(potential2), float_term_error * std::sqrt(gradient2)};
}

}  // namespace halofmm::physics
