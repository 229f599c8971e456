#pragma once

#include "kernels/p2p/law.hpp"

namespace halofmm::physics {

/// The polynomials that stand for erf and exp in the field of a Gaussian charge. Made on first use.
const kernels::blob_fits& blob_polynomials();

}  // namespace halofmm::physics
