// Many sources on one spot, summed into one for each width.
//
// A target that is among them must not act on itself, and taking its term off again could cancel. So the sums
// are kept block by block, and a target meets its own block particle by particle.
#pragma once

#include "src/physics/field.hpp"

namespace halofmm::nearfield {

class coincident_sources {
public:
    coincident_sources(const physics::source_set& sources, kernels::particle_range spot);

    /// Nothing else may be called if not.
    [[nodiscard]] bool has_few_widths() const { return widths2_.size() <= most_widths; }

    /// 0 for a particle that is not among them.
    [[nodiscard]] std::uint32_t block_of(std::uint32_t source) const;
    [[nodiscard]] kernels::particle_range particles_of(std::uint32_t block) const;

    /// One source for each width. They last until the next call.
    kernels::particle_arrays all_but(std::uint32_t block);

private:
    static constexpr std::size_t most_widths = 64;
    static constexpr std::uint32_t block_size = 256;

    kernels::particle_range spot_;
    std::vector<double> widths2_;
    // For each block, the strengths of each width: in all blocks before it, and in those from it on.
    physics::rows before_;
    physics::rows onwards_;
    physics::columns merged_;  ///< x y z, the squared width, the strengths
};

}  // namespace halofmm::nearfield
