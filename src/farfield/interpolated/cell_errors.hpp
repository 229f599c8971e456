#pragma once

#include "src/farfield/interpolated/cell_multipoles.hpp"

namespace halofmm::farfield {

/// Estimates each target node's error: the measured error of each level's operators, times the strength of
/// each source in the lists of the node and its ancestors, summed in squares. To that comes what each level
/// loses of the field that it inherits, which tells in the derivatives of a tiny cell.
channel_errors estimate_errors(const cell_setting& setting, const cell_lists& lists,
                               const cell_multipoles& multipoles, const physics::source_set& sources,
                               threads::pool& pool);

}  // namespace halofmm::farfield
