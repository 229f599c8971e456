// What gravity's far field would be at a target if none of its terms cancelled.
#pragma once

#include "src/farfield/far_field.hpp"

namespace halofmm::farfield {

/// Few nodes are asked for, so each is summed when it is first needed.
class far_terms {
public:
    far_terms(const geometry& layout, const far_field& far, const physics::model& model);

    /// Σ |m|/r for a potential and Σ |m|/r² for an acceleration, over the lists of a node and its ancestors.
    /// It errs on the low side, and is meant for the farthest of the node's targets.
    double at(tree::node_id target, std::size_t output);

private:
    geometry layout_;
    const far_field& far_;
    const physics::model& model_;
    physics::rows known_;  ///< by node and output; negative until summed
};

}  // namespace halofmm::farfield
