#pragma once

#include <halofmm/harmonics.hpp>
#include <solidfmm/solid.hpp>

namespace solidfmm {

namespace harmonics = halofmm::harmonics;

}  // namespace solidfmm
