#include "src/tree/traversal.hpp"

namespace halofmm::tree {
namespace {

/// Sorts one target's candidates by their verdicts, opening sources until none is left to open.
class alignas(64) sieve {
public:
    void run(const node& target, std::span<const node_id> candidates, const source_graph& sources,
             const opening_rule& rule) {
        sizes_ = {};
        while (!candidates.empty()) {
            judge(target, candidates, sources, rule);
            opened_.clear();
            for (const node_id id : take(verdict::open_source)) append(opened_, sources.children(id));
            candidates = opened_;
        }
        deferred_.clear();
        append(deferred_, take(verdict::open_target));
        for (const node_id id : take(verdict::open_both)) append(deferred_, sources.children(id));
    }

    std::span<const node_id> take(verdict which) {
        const auto bin = static_cast<std::size_t>(which);
        return {bins_[bin].data(), std::exchange(sizes_[bin], 0)};
    }

    /// The candidates of the target's children.
    [[nodiscard]] std::span<const node_id> deferred() const { return deferred_; }

private:
    static constexpr std::size_t verdicts = 5;

    static void append(buffer<node_id>& to, std::span<const node_id> ids) {
        to.insert(to.end(), ids.begin(), ids.end());
    }

    void judge(const node target, std::span<const node_id> candidates, const source_graph& sources,
               const opening_rule& rule) {
        std::array<node_id*, verdicts> ends{};
        for (std::size_t bin = 0; bin < verdicts; ++bin) {
            if (bins_[bin].size() < sizes_[bin] + candidates.size())
                bins_[bin].resize(2 * (sizes_[bin] + candidates.size()));
            ends[bin] = bins_[bin].data() + sizes_[bin];
        }
        for (const node_id id : candidates) *ends[static_cast<std::size_t>(rule(target, sources[id]))]++ = id;
        for (std::size_t bin = 0; bin < verdicts; ++bin) sizes_[bin] = ends[bin] - bins_[bin].data();
    }

    std::array<buffer<node_id>, verdicts> bins_;
    std::array<std::size_t, verdicts> sizes_{};
    buffer<node_id> opened_;
    buffer<node_id> deferred_;
};

struct blockage_search {
    const octree& targets;
    const source_graph& sources;
    const opening_rule& rule;
    std::vector<node_pair>& blocked;

    void follow(node_id target, node_id source) const {
        if (sources.is_private(source) || sources[source].leaf || targets.nodes[target].count() == 0) return;
        const verdict outcome = rule(targets.nodes[target], sources[source]);
        if (outcome == verdict::far) return;
        if (outcome == verdict::open_target) return follow_children(target, source);
        if (sources.is_closed(source)) return blocked.push_back({target, source});
        for (const node_id child : sources.children(source)) {
            outcome == verdict::open_both ? follow_children(target, child) : follow(target, child);
        }
    }

    void follow_children(node_id target, node_id source) const {
        for (const node_id child : targets.nodes[target].children()) follow(child, source);
    }
};

}  // namespace

void node_lists::assign(node_id target, std::span<const node_id> sources, int worker) {
    constexpr std::size_t first_block = 1 << 12;
    constexpr std::size_t largest_block = 1 << 21;
    if (sources.empty()) return;
    auto& blocks = arenas_[worker].blocks;
    if (blocks.empty() || blocks.back().capacity() - blocks.back().size() < sources.size()) {
        const std::size_t next =
            blocks.empty() ? first_block : std::min(4 * blocks.back().capacity(), largest_block);
        blocks.emplace_back().reserve(std::max(next, sources.size()));
    }
    buffer<node_id>& block = blocks.back();
    block.resize(block.size() + sources.size());
    const auto list = std::span(block).last(sources.size());
    std::ranges::copy(sources, list.begin());
    lists_[target] = list;
}

std::vector<node_pair> blocked_pairs(const octree& targets, const source_graph& sources,
                                     const opening_rule& rule, std::span<const node_pair> pairs,
                                     threads::pool& pool) {
    constexpr std::size_t grain = 256;
    std::vector<std::vector<node_pair>> pieces((pairs.size() + grain - 1) / grain);
    pool.for_pieces(pairs.size(), grain, [&](std::size_t begin, std::size_t end, int) {
        const blockage_search search{targets, sources, rule, pieces[begin / grain]};
        for (auto i = begin; i < end; ++i) search.follow(pairs[i].target, pairs[i].source);
    });
    std::vector<node_pair> blocked;
    for (const auto& piece : pieces) blocked.insert(blocked.end(), piece.begin(), piece.end());
    return blocked;
}

interaction_lists traverse(const octree& targets, const source_graph& sources, const opening_rule& rule,
                           threads::pool& pool) {
    const auto empty_lists = [&] { return node_lists(targets.nodes.size(), pool.size()); };
    interaction_lists lists{empty_lists(), empty_lists()};
    if (!have_particles(targets, sources)) return lists;
    node_lists deferred = empty_lists();
    std::vector<sieve> sieves(pool.size());
    const node_id root = 0;
    const auto visit = [&](node_id id, int worker) {
        const node& target = targets.nodes[id];
        if (target.count() == 0) return;
        sieve& mine = sieves[worker];
        mine.run(target, id == root ? std::span(&root, 1) : deferred[target.parent], sources, rule);
        lists.far.assign(id, mine.take(verdict::far), worker);
        lists.near.assign(id, mine.take(verdict::near), worker);
        deferred.assign(id, mine.deferred(), worker);
    };
    for (int level = 0; level < targets.levels(); ++level) {
        targets.for_level(level, 16, pool, [&](node_id begin, node_id end, int worker) {
            for (node_id id = begin; id < end; ++id) visit(id, worker);
        });
    }
    return lists;
}

}  // namespace halofmm::tree
