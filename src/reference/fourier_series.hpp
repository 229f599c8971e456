// The periodic potential of Gaussian blobs, as a series in products of a cosine or sine along each axis.
//
// Its coefficients are sums over all sources. As in smooth particle-mesh Ewald, B-splines spread the sources
// over a mesh, which is then transformed, so a source's cost does not grow with the number of waves.
#pragma once

#include "src/reference/ewald_split.hpp"
#include "src/reference/source_cells.hpp"

namespace halofmm::reference {

class fourier_series {
public:
    fourier_series(const kernels::table& table, double period, const ewald_split& split,
                   const target_block& targets);

    /// Makes this the series of one channel.
    void expand(const source_cells& sources, const physics::channel& channel);

    /// Adds the value and the derivatives up to this order, with a row for each target.
    void add_derivatives(int highest_order, physics::columns& derivatives) const;

private:
    /// How many functions have a wave number within the reach, beside one of this square.
    [[nodiscard]] int functions_beside(int other2) const;

    /// In spacings of the mesh. Sources and targets must round alike, or a particle would pull itself.
    [[nodiscard]] double place_of(double x) const { return x * per_spacing_; }

    /// A row for each place, and a column for each function.
    [[nodiscard]] physics::columns basis_at(std::span<const double> places) const;
    [[nodiscard]] physics::columns slopes_of(const physics::columns& basis) const;

    void spread(const source_cells& sources, int column);
    void add_transform(const physics::columns& x, const physics::columns& y, const physics::columns& z);
    void apply_blob();

    const kernels::table& table_;
    double period_;
    ewald_split split_;
    double per_spacing_;
    int functions_;
    int points_;                                                   ///< along a side of the mesh
    physics::columns mesh_basis_;                                  ///< with the splines' damping undone
    std::array<std::array<physics::columns, 3>, 3> target_basis_;  ///< by axis and order of derivative
    buffer<double> mesh_;
    std::vector<double> modes_;  ///< by the functions of x, y and z
};

}  // namespace halofmm::reference
