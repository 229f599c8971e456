// Cores are dealt to teams (the processes that have the same mask), a team's cores to its members, and a
// member's cores to its threads. Every process computes the same deal, so none has to ask another.
#include "src/support/threads/placement.hpp"

#include <algorithm>
#include <iterator>
#include <stdexcept>
#include <tuple>

#include "src/support/threads/machine.hpp"
#include "src/support/threads/openmp.hpp"

namespace halofmm::threads {
namespace {

using core_list = std::vector<cpu_list>;

struct team {
    cpu_list mask;
    std::size_t members = 0;
    std::size_t chances = 0;  ///< cores in the mask that are not yet dealt
    core_list cores;
};

cpu_list common(const cpu_list& a, const cpu_list& b) {
    cpu_list both;
    std::ranges::set_intersection(a, b, std::back_inserter(both));
    return both;
}

cpu_list merged(const core_list& cores) {
    cpu_list all;
    for (const cpu_list& core : cores) all.insert(all.end(), core.begin(), core.end());
    std::ranges::sort(all);
    return all;
}

std::vector<team> form_teams(std::span<const cpu_list> masks) {
    std::vector<team> teams;
    for (const cpu_list& mask : masks) {
        auto found = std::ranges::find(teams, mask, &team::mask);
        if (found == teams.end()) found = teams.insert(found, {mask, 0, 0, {}});
        ++found->members;
    }
    return teams;
}

/// Fewer cores a member, or as many and fewer chances to get more.
bool needier(const team* a, const team* b) {
    return std::tuple(a->cores.size() * b->members, a->chances) <
           std::tuple(b->cores.size() * a->members, b->chances);
}

/// Gives each core to the neediest team that may use it, the least contested cores first.
void deal_cores(std::span<const cpu_list> cores, std::vector<team>& teams) {
    struct contest {
        const cpu_list* core;
        std::vector<team*> rivals;
    };
    std::vector<contest> contests;
    for (const cpu_list& core : cores) {
        std::vector<team*> rivals;
        for (team& candidate : teams) {
            if (!common(core, candidate.mask).empty()) rivals.push_back(&candidate);
        }
        for (team* rival : rivals) ++rival->chances;
        if (!rivals.empty()) contests.push_back({&core, rivals});
    }
    std::ranges::stable_sort(contests, {}, [](const contest& c) { return c.rivals.size(); });
    for (const auto& [core, rivals] : contests) {
        team* winner = *std::ranges::min_element(rivals, needier);
        winner->cores.push_back(common(*core, winner->mask));
        for (team* rival : rivals) --rival->chances;
    }
}

/// The first hardware thread of every core, then the second of every core, and so on.
cpu_list hyperthreads_last(const core_list& cores) {
    cpu_list order;
    const std::size_t total = merged(cores).size();
    for (std::size_t sibling = 0; order.size() < total; ++sibling) {
        for (const cpu_list& core : cores) {
            if (sibling < core.size()) order.push_back(core[sibling]);
        }
    }
    return order;
}

/// The share of one taker among several: a run of whole cores while there are enough, then a hardware thread.
/// Beyond that all takers get everything, because the system balances an overload better than a fixed deal.
core_list share_of(const core_list& cores, std::size_t taker, std::size_t takers) {
    if (takers <= cores.size()) {
        const auto cut = [&](std::size_t i) {
            return cores.begin() + std::ptrdiff_t(i * cores.size() / takers);
        };
        return {cut(taker), cut(taker + 1)};
    }
    const cpu_list cpus = hyperthreads_last(cores);
    return takers <= cpus.size() ? core_list{cpu_list{cpus[taker]}} : core_list{merged(cores)};
}

}  // namespace

cpu_list allowed_cpus() {
    cpu_list allowed;
    std::ranges::set_union(machine().process_binding(), openmp_places(), std::back_inserter(allowed));
    return allowed;
}

placement place_threads(std::span<const cpu_list> masks, int self, int count) {
    return place_threads(machine().cores(), masks, self, count);
}

placement place_threads(std::span<const cpu_list> cores, std::span<const cpu_list> masks, int self,
                        int count) {
    if (self < 0 || self >= std::ssize(masks) || count < 0) {
        throw std::invalid_argument("halofmm: no such process or number of threads");
    }
    std::vector<team> teams = form_teams(masks);
    deal_cores(cores, teams);

    const cpu_list& mask = masks[self];
    const team& ours = *std::ranges::find(teams, mask, &team::mask);
    const auto member = std::size_t(std::count(masks.begin(), masks.begin() + self, mask));
    const core_list share = ours.cores.empty() ? core_list{mask} : share_of(ours.cores, member, ours.members);
    const std::size_t threads = count > 0 ? std::size_t(count) : share.size();

    // A team that got no core of its own lives on ours.
    const auto lodges_here = [&](const team& t) { return t.cores.empty() && !common(t.mask, mask).empty(); };
    placement result;
    result.crowded =
        threads > share.size() || ours.members > ours.cores.size() || std::ranges::any_of(teams, lodges_here);
    for (std::size_t i = 0; i < threads; ++i) result.cpus.push_back(merged(share_of(share, i, threads)));
    return result;
}

placement place_as_given(std::vector<cpu_list> cpus) {
    const cpu_list used = merged(cpus);
    const auto is_used = [&](const cpu_list& core) { return !common(core, used).empty(); };
    const bool crowded = std::ranges::count_if(machine().cores(), is_used) < std::ssize(cpus);
    return {std::move(cpus), crowded};
}

}  // namespace halofmm::threads
