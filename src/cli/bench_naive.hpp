// The translations as the textbook writes them, in O(P⁴): what the benchmarks compare with.
#pragma once

#include <halofmm/translations.hpp>

#include "kernels/translate/translation.hpp"

namespace halofmm::cli {

/// For scalar solids.
template <class real>
void translate_naively(kernels::translation kind, const translation_info<real>& info);

}  // namespace halofmm::cli
