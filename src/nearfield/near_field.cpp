#include "src/nearfield/near_field.hpp"

#include <cmath>
#include <numeric>

#include "kernels/simd/denormals.hpp"
#include "src/accuracy/constants.hpp"
#include "src/accuracy/float_rounding.hpp"

namespace halofmm::nearfield {
namespace {

using tree::node;
using tree::node_id;

/// In the order of their particles.
void collect_leaves(const tree::octree& tree, node_id id, std::vector<node_id>& leaves) {
    if (tree.nodes[id].leaf) leaves.push_back(id);
    for (const node_id child : tree.nodes[id].children()) collect_leaves(tree, child, leaves);
}

bool coincide(const node& a, const node& b) { return a.coincident && b.coincident && a.centre == b.centre; }

/// Appends the ranges, joining those that touch, and returns the new size.
std::uint32_t append_joined(std::vector<particle_range>& ranges, buffer<particle_range>& to) {
    std::ranges::sort(ranges, {}, &particle_range::begin);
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

near_field::near_field(const tree::octree& targets, const tree::essential_tree& sources,
                       const tree::node_lists& near, target_identity identity, kernels::profile radial,
                       const kernels::table& table, threads::pool& pool)
    : targets_(targets),
      sources_(sources),
      near_(near),
      identity_(identity),
      acts_at_zero_(kernels::is_finite_at_zero(radial)),
      table_(table),
      pool_(pool),
      stretches_(pool.size()),
      pairs_(targets.nodes.size()) {
    if (targets.nodes.empty()) return;
    count_pairs();
    std::vector<node_id> leaves;
    collect_leaves(targets, 0, leaves);
    leaf_count_ = leaves.size();
    std::vector<double> before(leaves.size() + 1);
    std::transform_inclusive_scan(leaves.begin(), leaves.end(), before.begin() + 1, std::plus{},
                                  [&](node_id leaf) { return pairs_[leaf] + 1; });
    const auto start = [&](int worker) {
        if (worker == pool.size()) return leaves.end();
        return leaves.begin() +
               (std::ranges::lower_bound(before, before.back() * worker / pool.size()) - before.begin());
    };
    pool.run([&](int worker) { plan(stretches_[worker], {start(worker), start(worker + 1)}); });
}

/// Two leaves of particles that all coincide take linear time at most, however full they are.
void near_field::count_pairs() {
    pool_.for_pieces(pairs_.size(), 256, [&](std::size_t begin, std::size_t end, int) {
        for (auto id = static_cast<node_id>(begin); id < end; ++id) {
            const node& target = targets_.nodes[id];
            double count = 0;
            for (const node_id source : near_[id]) {
                const std::uint32_t all = sources_[source].count();
                count += !coincide(target, sources_[source]) ? all
                         : acts_at_zero_                     ? std::min(all, most_plain_coincident)
                                                             : 0;
            }
            pairs_[id] = count * target.count();
        }
    });
}

void near_field::plan(stretch& to, std::span<const node_id> leaves) const {
    if (leaves.empty()) return;
    const particle_range mine{targets_.nodes[leaves.front()].begin, targets_.nodes[leaves.back()].end};
    const auto run_of = [&](const node& target, node_id id) {
        const node& source = sources_[id];
        if (coincide(target, source)) return source.count() > most_plain_coincident ? coincident : own;
        if (!sources_.is_local(id)) return remote;
        if (!identity_.are_the_sources || source.begin < mine.begin || source.begin >= mine.end) return local;
        return source.begin == target.begin ? own : source.begin > target.begin ? later : earlier;
    };
    std::array<std::vector<particle_range>, run_count> runs;
    to.jobs.reserve(leaves.size());
    for (const node_id leaf : leaves) {
        const node& target = targets_.nodes[leaf];
        for (const node_id id : near_[leaf]) {
            if (acts_at_zero_ || !coincide(target, sources_[id]))
                runs[run_of(target, id)].push_back({sources_[id].begin, sources_[id].end});
        }
        leaf_job job{leaf, {static_cast<std::uint32_t>(to.ranges.size())}};
        for (int which = 0; which < run_count; ++which)
            job.starts[which + 1] = append_joined(runs[which], to.ranges);
        to.jobs.push_back(job);
    }
}

void near_field::add_local(const stretch& from, const leaf_job& job, bool mutual, leaf_sum& sum) {
    for (const particle_range& sources : from.runs(job, coincident, coincident)) sum.add_coincident(sources);
    sum.add(from.runs(job, own, own), leaf_sum::mode::own);
    if (mutual) sum.add(from.runs(job, later, later), leaf_sum::mode::mutual);
    sum.add(from.runs(job, mutual ? local : later, local), leaf_sum::mode::one_sided);
}

/// One-sided, so it writes to these targets alone.
void near_field::add_whole(const stretch& from, const leaf_job& job, particle_range targets,
                           const physics::model& model, leaf_sum& sum, physics::columns* aside) const {
    for (const physics::near_pass& pass : model.near_passes) {
        sum.aim(pass, targets_.nodes[job.leaf], targets, aside);
        add_local(from, job, false, sum);
        sum.add(from.runs(job, remote, remote), leaf_sum::mode::one_sided);
    }
}

void near_field::add(part which, const physics::source_set& sources, physics::field& values, double float_tol,
                     const physics::pulse& tell) {
    if (which == part::local) nearest_.assign(targets_.nodes.size(), tree::box::infinity);
    pool_.run([&](int worker) {
        const kernels::flush_denormals fast_underflow;
        const stretch& mine = stretches_[worker];
        leaf_sum sum(table_, sources, targets_.points, identity_, values, float_tol);
        for (std::size_t i = 0; i < mine.jobs.size(); ++i) {
            const leaf_job& job = mine.jobs[i];
            const node& leaf = targets_.nodes[job.leaf];
            for (const physics::near_pass& pass : sources.model.near_passes) {
                sum.aim(pass, leaf, {leaf.begin, leaf.end});
                if (which == part::remote) {
                    sum.add(mine.runs(job, remote, remote), leaf_sum::mode::one_sided);
                } else {
                    add_local(mine, job, kernels::can_be_mutual(pass.pair.radial, pass.pair.effect), sum);
                }
                nearest_[job.leaf] = std::min(nearest_[job.leaf], sum.nearest_in_float());
            }
            if (worker == 0 && i % 16 == 0)
                tell(static_cast<double>(i) / static_cast<double>(mine.jobs.size()));
        }
    });
}

physics::rows near_field::rounding(const physics::source_set& sources) const {
    return accuracy::float_errors({targets_, sources_, near_, nearest_, identity_.are_the_sources}, sources,
                                  pool_);
}

bool near_field::mend(const physics::rows& allowed, const physics::source_set& sources,
                      physics::field& values, const physics::pulse& tell) {
    const physics::rows errors = rounding(sources);
    std::vector<bool> rough(errors.size());
    for (node_id id = 0; id < rough.size(); ++id) {
        rough[id] = targets_.nodes[id].leaf &&
                    !std::equal(errors[id], errors[id] + errors.width(), allowed[id], std::less_equal{});
    }
    const auto count = static_cast<std::size_t>(std::count(rough.begin(), rough.end(), true));
    // Single leaves cannot share their pairs, and so cost twice as much.
    if (2 * count > leaf_count_) {
        values.zero(pool_);
        for (const part which : {part::local, part::remote}) add(which, sources, values, 0, tell);
    } else {
        sum_in_double(rough, sources, values);
    }
    return count > 0;
}

void near_field::sum_in_double(const std::vector<bool>& chosen, const physics::source_set& sources,
                               physics::field& values) const {
    std::vector<std::pair<const stretch*, const leaf_job*>> jobs;
    for (const stretch& some : stretches_) {
        for (const leaf_job& job : some.jobs) {
            if (chosen[job.leaf]) jobs.emplace_back(&some, &job);
        }
    }
    pool_.for_pieces(jobs.size(), 4, [&](std::size_t begin, std::size_t end, int) {
        const kernels::flush_denormals fast_underflow;
        leaf_sum sum(table_, sources, targets_.points, identity_, values, 0);
        for (const auto& [from, job] : std::span(jobs).subspan(begin, end - begin)) {
            const node& leaf = targets_.nodes[job->leaf];
            values.values.zero(leaf.begin, leaf.end);
            add_whole(*from, *job, {leaf.begin, leaf.end}, sources.model, sum, nullptr);
        }
    });
}

near_field::audit_findings near_field::audit(const physics::source_set& sources, physics::field& values,
                                             int ranks) const {
    struct audited_leaf {
        const stretch* from;
        const leaf_job* job;
        particle_range targets;
        std::size_t first_finding;
    };
    const std::size_t spacing =
        std::min(ranks * leaf_count_ / accuracy::least_audited_leaves | 1, accuracy::widest_audit_spacing);
    std::vector<audited_leaf> sample;
    audit_findings found;
    std::size_t seen = 0;
    for (const stretch& some : stretches_) {
        for (const leaf_job& job : some.jobs) {
            const node& leaf = targets_.nodes[job.leaf];
            if (seen++ % spacing != 0) continue;
            // One target speaks for all that coincide.
            const std::uint32_t end =
                leaf.begin +
                std::min<std::uint32_t>(leaf.count(), leaf.coincident ? 1 : physics::field_block);
            sample.push_back({&some, &job, {leaf.begin, end}, found.targets.size()});
            for (auto i = leaf.begin; i < end; ++i) found.targets.push_back(i);
        }
    }
    found.errors = physics::rows(found.targets.size(), values.values.width());
    pool_.for_pieces(sample.size(), 4, [&](std::size_t begin, std::size_t end, int) {
        leaf_sum sum(table_, sources, targets_.points, identity_, values, 0);
        physics::columns exact(physics::field_block, values.values.width());
        for (const auto& [from, job, targets, first] : std::span(sample).subspan(begin, end - begin)) {
            exact.zero(0, physics::field_block);
            add_whole(*from, *job, targets, sources.model, sum, &exact);
            for (std::uint32_t i = 0; i < targets.end - targets.begin; ++i) {
                for (std::size_t c = 0; c < exact.width(); ++c)
                    found.errors[first + i][c] = values.values[c][targets.begin + i] - exact[c][i];
            }
        }
    });
    return found;
}

}  // namespace halofmm::nearfield
