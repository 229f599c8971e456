#pragma once

#include <string_view>
#include <vector>

namespace halofmm {

/// An instruction set that the microkernels are written for.
enum class isa { automatic, generic, avx, avx2, avx512, neon };

/// "auto", "generic", "avx", "avx2", "avx512" or "neon".
std::string_view name(isa set) noexcept;

/// The sets that this build has and this CPU runs, slowest first. `automatic` means the last.
std::vector<isa> available_isas();

}  // namespace halofmm
