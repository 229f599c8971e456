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

}  // namespace

/// A leaf's near list as ranges of particles, by the way in which they meet it.
class near_field::leaf_sources {
public:
    /// The leaves of the `stretch` meet each other mutually.
    leaf_sources(const near_field& lists, const physics::model& summed, particle_range stretch = {})
        : model(summed), lists_(lists), stretch_(stretch) {}

    const physics::model& model;

    void list(node_id leaf) {
        const node& target = lists_.targets_.nodes[leaf];
        for (auto& some : runs_) some.clear();
        for (const node_id id : lists_.near_[leaf]) {
            const node& source = lists_.sources_[id];
            if (!lists_.acts_at_zero_ && coincide(target, source)) continue;
            std::vector<particle_range>& to = runs_[run_of(target, id)];
            if (!to.empty() && to.back().end == source.begin && !coincide(target, source)) {
                to.back().end = source.end;
            } else {
                to.push_back({source.begin, source.end});
            }
        }
    }

    void add_local(const node& target, leaf_sum& sum) const {
        for (const particle_range& sources : runs_[coincident]) sum.add_coincident(sources);
        // Where a particle acts on itself, that pair must not count twice.
        const bool shares_own =
            stretch_.end > 0 && !target.coincident && (!lists_.acts_at_zero_ || model.pair.spares_self);
        sum.add(runs_[own], shares_own ? leaf_sum::mode::own_mutual : leaf_sum::mode::own);
        sum.add(runs_[later], leaf_sum::mode::mutual);
        sum.add(runs_[local], leaf_sum::mode::one_sided);
    }

    void add_remote(leaf_sum& sum) const { sum.add(runs_[remote], leaf_sum::mode::one_sided); }

private:
    enum run : std::uint8_t { coincident, own, earlier, later, local, remote, run_count };

    [[nodiscard]] run run_of(const node& target, node_id id) const {
        const node& source = lists_.sources_[id];
        if (coincide(target, source)) return source.count() > most_plain_coincident ? coincident : own;
        if (!lists_.sources_.is_local(id)) return remote;
        if (lists_.identity_.are_the_sources && source.begin == target.begin) return own;
        if (source.begin < stretch_.begin || source.begin >= stretch_.end) return local;
        return source.begin > target.begin ? later : earlier;
    }

    const near_field& lists_;
    particle_range stretch_;
    std::array<std::vector<particle_range>, run_count> runs_;
};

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
      stretch_starts_(pool.size() + 1),
      has_remote_(sources.size() > 0 && !sources.is_local(static_cast<node_id>(sources.size() - 1))),
      pairs_(targets.nodes.size()) {
    if (targets.nodes.empty()) return;
    count_pairs();
    collect_leaves(targets, 0, leaves_);
    std::vector<double> before(leaves_.size() + 1);
    std::transform_inclusive_scan(leaves_.begin(), leaves_.end(), before.begin() + 1, std::plus{},
                                  [&](node_id leaf) { return pairs_[leaf] + 1; });
    for (int worker = 0; worker < pool.size(); ++worker)
        stretch_starts_[worker] =
            std::ranges::lower_bound(before, before.back() * worker / pool.size()) - before.begin();
    stretch_starts_.back() = leaves_.size();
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

void near_field::add_whole(node_id leaf, particle_range targets, leaf_sources& listed, leaf_sum& sum,
                           physics::columns* aside) const {
    listed.list(leaf);
    for (const physics::near_pass& pass : listed.model.near_passes) {
        sum.aim(pass, targets_.nodes[leaf], targets, aside);
        listed.add_local(targets_.nodes[leaf], sum);
        listed.add_remote(sum);
    }
}

void near_field::add(part which, const physics::source_set& sources, physics::field& values, double float_tol,
                     const physics::pulse& tell) {
    if (which == part::local) nearest_.assign(targets_.nodes.size(), tree::box::infinity);
    if (which == part::remote && !has_remote_) return;
    const kernels::law& law = sources.model.near_passes.front().pair;
    const bool mutual = identity_.are_the_sources && kernels::can_be_mutual(law.radial, law.effect);
    pool_.run([&](int worker) {
        const auto mine =
            std::span(leaves_).first(stretch_starts_[worker + 1]).subspan(stretch_starts_[worker]);
        if (mine.empty()) return;
        const kernels::flush_denormals fast_underflow;
        const particle_range stretch{targets_.nodes[mine.front()].begin, targets_.nodes[mine.back()].end};
        leaf_sources listed(*this, sources.model, mutual ? stretch : particle_range{});
        leaf_sum sum(table_, sources, targets_.points, identity_, values, float_tol);
        sum.own_end = stretch.end;
        for (std::size_t i = 0; i < mine.size(); ++i) {
            const node& leaf = targets_.nodes[mine[i]];
            listed.list(mine[i]);
            for (const physics::near_pass& pass : sources.model.near_passes) {
                sum.aim(pass, leaf, {leaf.begin, leaf.end});
                which == part::remote ? listed.add_remote(sum) : listed.add_local(leaf, sum);
                nearest_[mine[i]] = std::min(nearest_[mine[i]], sum.nearest_in_float());
            }
            if (worker == 0 && i % 16 == 0) tell(static_cast<double>(i) / static_cast<double>(mine.size()));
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
    if (2 * count > leaves_.size()) {
        values.zero(pool_);
        for (const part which : {part::local, part::remote}) add(which, sources, values, 0, tell);
    } else {
        sum_in_double(rough, sources, values);
    }
    return count > 0;
}

void near_field::sum_in_double(const std::vector<bool>& chosen, const physics::source_set& sources,
                               physics::field& values) const {
    std::vector<node_id> ids;
    std::ranges::copy_if(leaves_, std::back_inserter(ids), [&](node_id id) { return chosen[id]; });
    pool_.for_pieces(ids.size(), 4, [&](std::size_t begin, std::size_t end, int) {
        const kernels::flush_denormals fast_underflow;
        leaf_sources listed(*this, sources.model);
        leaf_sum sum(table_, sources, targets_.points, identity_, values, 0);
        for (const node_id id : std::span(ids).subspan(begin, end - begin)) {
            const node& leaf = targets_.nodes[id];
            values.values.zero(leaf.begin, leaf.end);
            add_whole(id, {leaf.begin, leaf.end}, listed, sum, nullptr);
        }
    });
}

near_field::audit_findings near_field::audit(const physics::source_set& sources, physics::field& values,
                                             int ranks) const {
    struct audited_leaf {
        node_id id;
        particle_range targets;
        std::size_t first_finding;
    };
    const std::size_t spacing =
        std::min(ranks * leaves_.size() / accuracy::least_audited_leaves | 1, accuracy::widest_audit_spacing);
    std::vector<audited_leaf> sample;
    audit_findings found;
    for (std::size_t at = 0; at < leaves_.size(); at += spacing) {
        const node& leaf = targets_.nodes[leaves_[at]];
        // One target speaks for all that coincide.
        const std::uint32_t end =
            leaf.begin +
            (leaf.coincident ? 1 : std::min((leaf.count() + 1) / 2, accuracy::most_audited_targets));
        sample.push_back({leaves_[at], {leaf.begin, end}, found.targets.size()});
        for (auto i = leaf.begin; i < end; ++i) found.targets.push_back(i);
    }
    found.errors = physics::rows(found.targets.size(), values.values.width());
    pool_.for_pieces(sample.size(), 4, [&](std::size_t begin, std::size_t end, int) {
        leaf_sum sum(table_, sources, targets_.points, identity_, values, 0);
        leaf_sources listed(*this, sources.model);
        physics::columns exact(accuracy::most_audited_targets, values.values.width());
        for (const auto& [id, targets, first] : std::span(sample).subspan(begin, end - begin)) {
            exact.zero(0, accuracy::most_audited_targets);
            add_whole(id, targets, listed, sum, &exact);
            for (std::uint32_t i = 0; i < targets.end - targets.begin; ++i) {
                for (std::size_t c = 0; c < exact.width(); ++c)
                    found.errors[first + i][c] = values.values[c][targets.begin + i] - exact[c][i];
            }
        }
    });
    return found;
}

}  // namespace halofmm::nearfield
