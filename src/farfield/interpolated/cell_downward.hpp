#pragma once

#include "src/farfield/interpolated/cell_multipoles.hpp"

namespace halofmm::farfield {

/// The downward pass. Level by level: M2L for the V lists, L2L, P2L for the X lists, and in leaves L2P and
/// M2P for the W lists. Only two levels of local expansions are held at a time.
void add_far_field(const cell_setting& setting, const cell_lists& lists, const cell_multipoles& multipoles,
                   const physics::source_set& sources, physics::field& values, threads::pool& pool,
                   const physics::pulse& tell);

}  // namespace halofmm::farfield
