// The periodic potential of Gaussian blobs, as a series in products of a cosine or sine along each axis.
//
// Its coefficients are sums over all sources. As in smooth particle-mesh Ewald, B-splines spread the sources
// over a mesh, which is then transformed, so a source's cost does not grow with the number of waves.
#pragma once

#include "src/reference/ewald_split.hpp"

namespace halofmm::reference {

class fourier_series {
public:
    fourier_series(const kernels::table& table, const tree::periodic_box& space, const ewald_split& split,
                   const target_block& targets);

    /// Makes this the series of one channel.
    void expand(const source_cells& sources, const physics::channel& channel);

    /// Adds the value and the derivatives up to this order, with a row for each target.
    void add_derivatives(int highest_order, physics::columns& derivatives) const;

private:
    /// The functions of one axis. Their tables have a row for each place, and a column for each function.
    struct basis {
        basis(const series_axis& given, int spline_order, std::span<const double> targets);

        /// In spacings of the mesh. Sources and targets must round alike, or a particle would pull itself.
        [[nodiscard]] double place_of(double x) const { return (x - axis.centre) * per_spacing; }
        [[nodiscard]] physics::columns values_at(std::span<const double> places) const;
        [[nodiscard]] physics::columns slopes_of(const physics::columns& values) const;

        series_axis axis;
        double per_spacing;
        int functions;
        int points;                                  ///< of the mesh
        physics::columns on_mesh;                    ///< with the splines' damping undone
        std::array<physics::columns, 3> at_targets;  ///< by order of derivative
    };

    /// How many functions of an axis have a wave within the reach, beside this function of x.
    [[nodiscard]] int functions_beside(int of_x, int axis) const;

    void spread(const source_cells& sources, int column);
    void add_transform(const physics::columns& x, const physics::columns& y, const physics::columns& z);
    void apply_blob();

    const kernels::table& table_;
    ewald_split split_;
    std::vector<basis> along_;
    std::vector<double> weights_;
    buffer<double> mesh_;
    std::vector<double> modes_;  ///< by the functions of x, y and z
};

}  // namespace halofmm::reference
