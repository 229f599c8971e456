#pragma once

#include <halofmm/sphere.hpp>

namespace solidfmm {

using halofmm::bounding_sphere;
using halofmm::sphere;

}  // namespace solidfmm
