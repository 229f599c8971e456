#pragma once

#include "src/farfield/far_field.hpp"

namespace halofmm::farfield {

/// Bounds what the far field misses by taking 1/r for a profile with an algebraic tail. Unlike the errors of
/// truncation, these terms do not cancel, so they are summed by magnitude over the lists of a node and its
/// ancestors.
channel_errors tail_errors(const geometry& layout, const far_field& far, const physics::model& model,
                           threads::pool& pool);

}  // namespace halofmm::farfield
