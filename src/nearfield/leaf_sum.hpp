// One worker's direct sums onto a leaf, cut into tasks that fit the kernel.
#pragma once

#include "kernels/table.hpp"
#include "src/physics/field.hpp"

namespace halofmm::nearfield {

using particle_range = kernels::particle_range;

/// Which source each target is, for kernels in which a particle does not act on itself.
struct target_identity {
    bool are_the_sources = false;              ///< all of them, in the same order
    std::span<const std::uint32_t> sources{};  ///< if they are some of them; else empty
};

/// Up to so many coincident particles are summed like any other leaf.
inline constexpr std::uint32_t most_plain_coincident = kernels::near_capacity / 2;

class leaf_sum {
public:
    /// Float is used as far as it suits the tolerance `float_tol`; 0 rules it out.
    leaf_sum(const kernels::table& table, const physics::source_set& sources,
             const tree::point_arrays& targets, target_identity identity, physics::field& values,
             double float_tol);

    /// So many of the first targets belong to no other worker.
    std::uint32_t own_end = 0;

    /// The sums that follow are those of `pass`, for these targets of `leaf`. They go to the field, or to the
    /// first rows of `aside`.
    void aim(const physics::near_pass& pass, const tree::node& leaf, particle_range targets,
             physics::columns* aside = nullptr);

    /// A leaf's `own` pairs are the closest, and include each particle with itself. They are summed in double
    /// unless the sources are wide cores. Those of `own_mutual` meet once, and may be in float at a loose
    /// tolerance; the targets must then be the whole leaf.
    enum class mode { one_sided, mutual, own, own_mutual };

    void add(std::span<const particle_range> ranges, mode how);

    /// Sources that all lie on the targets' one position. Those of one width act as one, so this takes linear
    /// time unless they have very many widths.
    void add_coincident(particle_range spot);

    /// The least distance of the pairs that were summed in float since aim(); infinite if there were none.
    [[nodiscard]] double nearest_in_float() const;

private:
    [[nodiscard]] kernels::near_task task_onto(particle_range targets);
    [[nodiscard]] std::uint32_t source_of(std::uint32_t target) const;
    [[nodiscard]] bool are_wide_cores(std::span<const particle_range> ranges) const;
    void add_in_pieces(kernels::near_task task, std::span<const particle_range> ranges, bool try_float);
    void run(kernels::near_task& task, bool try_float);
    void add_close_tiles(const kernels::near_task& whole, std::span<kernels::pair_tile> tiles);

    const kernels::table& table_;
    const physics::source_set& sources_;
    const tree::point_arrays& points_;
    target_identity identity_;
    physics::field& values_;
    double float_tol_;

    const physics::near_pass* pass_ = nullptr;
    const tree::node* leaf_ = nullptr;
    particle_range targets_{};
    physics::columns* aside_ = nullptr;
    float closest_ = 0;
    double nearest2_ = 0;  ///< in units of the leaf's radius
    std::array<kernels::pair_tile, kernels::close_tile_capacity> close_tiles_{};
    std::array<particle_range, kernels::near_capacity> close_sources_{};
    std::array<particle_range, kernels::near_capacity> pieces_{};
    std::array<std::uint32_t, kernels::near_capacity> selves_{};
};

}  // namespace halofmm::nearfield
