#pragma once

#include <halofmm/solid.hpp>

namespace solidfmm {

using halofmm::dot;
using halofmm::fmadd;
using halofmm::solid;

}  // namespace solidfmm
