// A rank's locally essential tree: finding its remote part, and keeping it up to date.
//
// A rank follows its targets down the source tree until it needs the children of a node that it does not
// hold, asks a holder for them, and goes on; all ranks do so in rounds, about one for each level. It thus
// learns of no node that its traversal does not visit. Where several ranks hold a node, they share the
// askers. Both sides remember which nodes were lent, so later messages need not name them.
#pragma once

#include <map>

#include "mpi/comm/exchange.hpp"
#include "mpi/comm/runtime.hpp"
#include "mpi/domain/partition.hpp"
#include "src/tree/traversal.hpp"

namespace halofmm::mpi {

/// Where a remote node lives.
struct home {
    int rank;
    tree::node_id id;
    tree::image_block images;  ///< in a periodic box, those that it stands for
    bool splits = false;       ///< its children are the thirds of that block, and not its own
};

class known_sources {
public:
    /// At first it knows this rank's `sources` alone. These `images` of the root are explored like any remote
    /// node. The first three arguments must outlive it.
    known_sources(runtime& env, const partition& owners, const tree::octree& sources,
                  const tree::periodic_box& space, std::span<const tree::image_block> images);

    tree::essential_tree essential;

    /// Collective: the lists of these targets, from `earlier` ones if there are any. It learns of the nodes
    /// that they need.
    tree::interaction_lists lists_for(const tree::octree& targets, const tree::acceptance_criterion& rule,
                                      const tree::interaction_lists* earlier = nullptr);

    /// Collective: brings all spheres up to date once the sources have moved.
    void refresh();

    /// Carries an item for each of the lent() nodes to the place that it has among another rank's borrowed().
    [[nodiscard]] const pattern& route() const { return route_; }
    [[nodiscard]] std::span<const tree::node_id> lent() const { return lent_; }
    [[nodiscard]] std::span<const tree::node_id> borrowed() const { return borrowed_; }
    [[nodiscard]] const home& home_of(tree::node_id id) const { return homes_[id - sources_.nodes.size()]; }

private:
    class explorer;

    void explore(const tree::octree& targets, const tree::acceptance_criterion& rule,
                 std::vector<tree::node_pair> pairs);
    void lay_route();

    runtime& env_;
    const partition& owners_;
    const tree::octree& sources_;
    tree::periodic_box space_;
    bool has_explored_ = false;
    std::vector<home> homes_;
    std::map<tree::node_id, tree::octant> places_;  ///< of the shared nodes, local and remote
    std::map<int, std::vector<tree::node_id>> loans_;
    pattern route_;
    std::vector<tree::node_id> lent_;
    std::vector<tree::node_id> borrowed_;
};

}  // namespace halofmm::mpi
