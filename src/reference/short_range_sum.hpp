// The part of Ewald's sum that goes over pairs: the kernel less the blobs, from each block of sources to
// those images of the targets that are in its reach.
#pragma once

#include "src/reference/ewald_split.hpp"

namespace halofmm::reference {

/// `onto` was made of `targets`.
void add_short_range(const kernels::table& table, const ewald_split& split, const source_cells& sources,
                     target_rows targets, target_block& onto);

}  // namespace halofmm::reference
