// Sums of magnitudes over the far lists, in which nothing cancels: the size of gravity's terms, and the error
// of treating softened sources as 1/r.
#pragma once

#include "src/physics/field.hpp"
#include "src/tree/traversal.hpp"

namespace halofmm::accuracy {

/// A row for each target node, with a number for each channel's potential, gradient and Hessian.
using channel_errors = physics::rows;

struct far_pairs {
    const tree::octree& targets;
    const tree::essential_tree& sources;
    const tree::node_lists& far;
    /// About the charge that would have a source node's field at this distance if nothing in it cancelled.
    std::function<double(tree::node_id source, int channel, double distance)> apparent_charge;
};

/// Gravity's far field at a target if none of its terms cancelled. Few nodes are asked for, so each is summed
/// when it is first needed.
class far_terms {
public:
    far_terms(far_pairs pairs, const physics::model& model)
        : pairs_(std::move(pairs)),
          model_(model),
          known_(pairs_.targets.nodes.size(), model.outputs.size(), -1) {}

    /// Σ |m|/r for a potential and Σ |m|/r² for an acceleration, over the lists of a node and its ancestors.
    /// It errs on the low side, and is meant for the farthest of the node's targets.
    double at(tree::node_id target, std::size_t output);

private:
    far_pairs pairs_;
    const physics::model& model_;
    physics::rows known_;  ///< by node and output; negative until summed
};

/// From how many widths on the profile passes for 1/r. With an algebraic tail, this is only a first guess.
double cutoff(const physics::interaction& pair, double tol);

/// Bounds what the far field misses by taking 1/r for a profile with an algebraic tail, over the lists of
/// each node and its ancestors.
channel_errors tail_errors(const far_pairs& pairs, const physics::model& model, threads::pool& pool);

/// The factor on the tolerance of lists whose errors are `excess` times their limit.
double list_tightening(double excess);

}  // namespace halofmm::accuracy
