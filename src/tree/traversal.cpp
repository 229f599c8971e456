#include "src/tree/traversal.hpp"

namespace halofmm::tree {
namespace {

/// A list that is appended to through a pointer, without a test for room at each step.
class id_list {
public:
    /// Where to write up to `count` more. Hand the end of what was written to keep().
    node_id* room_for(std::size_t count) {
        if (ids_.size() < size_ + count) ids_.resize(2 * (size_ + count));
        return ids_.data() + size_;
    }

    void keep(const node_id* end) { size_ = end - ids_.data(); }

    void append(std::span<const node_id> ids) { keep(std::ranges::copy(ids, room_for(ids.size())).out); }

    /// The list, which stays valid until the next is written.
    std::span<const node_id> take() { return {ids_.data(), std::exchange(size_, 0)}; }

private:
    buffer<node_id> ids_;
    std::size_t size_ = 0;
};

template <class Rule>
constexpr bool is_smoothed = std::is_same_v<Rule, smoothed_criterion>;

/// Sorts one target's candidates, opening sources until none is left to open.
template <class Rule>
class alignas(64) sieve {
public:
    sieve(const octree& targets, const essential_tree& sources, const Rule& rule)
        : targets_(targets), sources_(sources), rule_(rule) {}

    id_list far;
    id_list near;
    id_list smooth;
    id_list residual;
    id_list tails;
    id_list deferred;  ///< the candidates of the target's children
    std::vector<node_pair> blocked;

    void run(node_id target, std::span<const node_id> candidates) {
        for (; !candidates.empty(); candidates = opened_.take()) {
            sift_far(targets_.nodes[target], candidates);
            if constexpr (is_smoothed<Rule>) sift_smoothed(targets_.extent(target));
            sift_close(target, close_.take());
        }
    }

private:
    /// Judges some candidates first, so that their nodes are fetched side by side. Then it writes each id to
    /// both lists and advances in one.
    void sift_far(const node target, std::span<const node_id> candidates) {
        node_id* far_end = far.room_for(candidates.size());
        node_id* close_end = close_.room_for(candidates.size());
        for (std::size_t at = 0; at < candidates.size(); at += 64) {
            const auto some = candidates.subspan(at, std::min<std::size_t>(64, candidates.size() - at));
            std::uint64_t are_far = 0;
            for (std::size_t i = some.size(); i-- > 0;)
                are_far = 2 * are_far + rule_.is_far(target, sources_[some[i]]);
            for (const node_id id : some) {
                *far_end = *close_end = id;
                far_end += are_far & 1;
                close_end += ~are_far & 1;
                are_far >>= 1;
            }
        }
        far.keep(far_end);
        close_.keep(close_end);
    }

    /// Leaves the close pairs in their place.
    void sift_smoothed(const node_extent& target) {
        const std::span<const node_id> judged = close_.take();
        const std::size_t count = judged.size();
        std::array ends{close_.room_for(count), smooth.room_for(count), residual.room_for(count),
                        tails.room_for(count)};
        node_id* far_end = far.room_for(count);
        for (const node_id id : judged) {
            const listing list = rule_.list_of(target, sources_.extent(id));
            *ends[static_cast<int>(list)]++ = *far_end = id;
            far_end += list >= listing::far_with_residual ? 1 : 0;
        }
        close_.keep(ends[0]), smooth.keep(ends[1]), residual.keep(ends[2]), tails.keep(ends[3]),
            far.keep(far_end);
    }

    void sift_close(node_id target, std::span<const node_id> close) {
        std::array ends{near.room_for(close.size()), opened_.room_for(8 * close.size()),
                        deferred.room_for(8 * close.size())};
        for (const node_id id : close) {
            const opening spec = Rule::what_opens(targets_.nodes[target], sources_[id]);
            node_id*& end = ends[std::min(static_cast<int>(spec), 2)];
            if (spec == opening::source || spec == opening::both) {
                if (sources_.is_closed(id)) blocked.push_back({target, id});
                for (const node_id child : sources_.children(id)) *end++ = child;
            } else {
                *end++ = id;
            }
        }
        near.keep(ends[0]);
        opened_.keep(ends[1]);
        deferred.keep(ends[2]);
    }

    const octree& targets_;
    const essential_tree& sources_;
    const Rule& rule_;
    id_list close_;
    id_list opened_;
};

template <class Rule>
struct blockage_search {
    const octree& targets;
    const essential_tree& sources;
    const Rule& rule;
    std::vector<node_pair>& blocked;

    void follow(node_id target, node_id source) const {
        if (sources.is_private(source) || sources[source].leaf || targets.nodes[target].count() == 0) return;
        if (rule.is_far(targets.nodes[target], sources[source])) return;
        if constexpr (is_smoothed<Rule>) {
            if (rule.list_of(targets.extent(target), sources.extent(source)) != listing::close) return;
        }
        const opening spec = Rule::what_opens(targets.nodes[target], sources[source]);
        if (spec == opening::target) return follow_children(target, source);
        if (sources.is_closed(source)) return blocked.push_back({target, source});
        for (const node_id child : sources.children(source)) {
            spec == opening::both ? follow_children(target, child) : follow(target, child);
        }
    }

    void follow_children(node_id target, node_id source) const {
        for (const node_id child : targets.nodes[target].children()) follow(child, source);
    }
};

/// `start(sieve, target)` gives the sieve what a target has besides the pairs that its parent deferred.
template <class Rule, class Start>
interaction_lists lists_by(const Rule& rule, const octree& targets, const essential_tree& sources,
                           Start start, threads::pool& pool) {
    const auto empty_lists = [&] { return node_lists(targets.nodes.size(), pool.size()); };
    const auto smoothed_lists = [&] { return is_smoothed<Rule> ? empty_lists() : node_lists(); };
    interaction_lists lists{empty_lists(),    empty_lists(),    smoothed_lists(),
                            smoothed_lists(), smoothed_lists(), std::is_same_v<Rule, cell_criterion>};
    if (!have_particles(targets, sources)) return lists;
    node_lists deferred = empty_lists();
    std::vector sieves(pool.size(), sieve<Rule>(targets, sources, rule));
    const auto visit = [&](node_id id, int worker) {
        const node& target = targets.nodes[id];
        if (target.count() == 0) return;
        sieve<Rule>& mine = sieves[worker];
        start(mine, id);
        if (id > 0) mine.run(id, deferred[target.parent]);
        lists.far.assign(id, mine.far.take(), worker);
        lists.near.assign(id, mine.near.take(), worker);
        lists.smooth.assign(id, mine.smooth.take(), worker);
        lists.residual.assign(id, mine.residual.take(), worker);
        lists.tails.assign(id, mine.tails.take(), worker);
        deferred.assign(id, mine.deferred.take(), worker);
    };
    for (int level = 0; level < targets.levels(); ++level) {
        targets.for_level(level, 16, pool, [&](node_id begin, node_id end, int worker) {
            for (node_id id = begin; id < end; ++id) visit(id, worker);
        });
    }
    for (const sieve<Rule>& each : sieves) std::ranges::copy(each.blocked, std::back_inserter(lists.blocked));
    return lists;
}

/// Pairs on the very edge of the criterion would else fail at the least move. Their orders make up for it.
void add_margin(acceptance_criterion& rule) {
    constexpr double share = 0.95;
    auto* points = std::get_if<sphere_criterion>(&rule);
    if (auto* smoothed = std::get_if<smoothed_criterion>(&rule)) points = &smoothed->points;
    if (points == nullptr) return;
    for (double& reach : points->reach) reach *= share;
}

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

std::vector<node_pair> blocked_pairs(const octree& targets, const essential_tree& sources,
                                     const acceptance_criterion& rule, std::span<const node_pair> pairs,
                                     threads::pool& pool) {
    constexpr std::size_t grain = 256;
    std::vector<std::vector<node_pair>> pieces((pairs.size() + grain - 1) / grain);
    pool.for_pieces(pairs.size(), grain, [&](std::size_t begin, std::size_t end, int) {
        const auto follow_all = [&]<class Rule>(const Rule& chosen) {
            const blockage_search<Rule> search{targets, sources, chosen, pieces[begin / grain]};
            for (auto i = begin; i < end; ++i) search.follow(pairs[i].target, pairs[i].source);
        };
        std::visit(follow_all, rule);
    });
    std::vector<node_pair> blocked;
    for (const auto& piece : pieces) blocked.insert(blocked.end(), piece.begin(), piece.end());
    return blocked;
}

interaction_lists traverse(const octree& targets, const essential_tree& sources,
                           const acceptance_criterion& rule, threads::pool& pool) {
    const auto start = [&](auto& sieve, node_id id) {
        if (id == 0) sieve.run(0, sources.roots);
    };
    return std::visit([&](const auto& chosen) { return lists_by(chosen, targets, sources, start, pool); },
                      rule);
}

interaction_lists relist(const octree& targets, const essential_tree& sources, acceptance_criterion rule,
                         const interaction_lists& earlier, threads::pool& pool) {
    const auto start = [&](auto& sieve, node_id id) {
        sieve.near.append(earlier.near[id]);
        sieve.run(id, earlier.far[id]);
        sieve.run(id, earlier.smooth[id]);
    };
    add_margin(rule);
    return std::visit([&](const auto& chosen) { return lists_by(chosen, targets, sources, start, pool); },
                      rule);
}

}  // namespace halofmm::tree
