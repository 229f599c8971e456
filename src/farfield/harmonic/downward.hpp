// The downward pass in solid harmonics. Level by level, each node takes its parent's local expansion and adds
// its far list. A leaf's is used at once, so only inner nodes store theirs.
#pragma once

#include "src/farfield/harmonic/multipoles.hpp"
#include "src/farfield/harmonic/pair_orders.hpp"

namespace halofmm::farfield {

template <class real>
struct downward_pass {
    const physics::model& model;
    const geometry& layout;
    const multipoles<real>& sources;
    const pair_orders& orders;
    detail::translator& translator;

    void evaluate(int order, physics::field& values, const physics::pulse& tell) const;

    /// A pass at a low order in float. In all but small trees it leaves out the lists of the leaves, which
    /// hold most pairs but little of the field.
    [[nodiscard]] physics::rows sketch() const;
};

extern template struct downward_pass<float>;
extern template struct downward_pass<double>;

}  // namespace halofmm::farfield
