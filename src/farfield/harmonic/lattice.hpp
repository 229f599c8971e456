// The images of a periodic box in solid harmonics: the multipoles of blocks of images, and the field of all
// far supercells, which acts like one M2L. Coefficients are scaled, as in kernels::coefficients.
#pragma once

#include <span>

#include "src/farfield/harmonic/lattice_sums.hpp"
#include "src/tree/essential_tree.hpp"

namespace halofmm::farfield {

class lattice {
public:
    explicit lattice(const tree::periodic_box& periodic);

    const tree::periodic_box space;
    /// The box itself, as what the supercell is made of.
    const tree::repetition supercell;

    [[nodiscard]] double supercell_radius() const { return space.radius_of(supercell.level, space.radius()); }

    /// The multipole of a block of images, from that of one.
    [[nodiscard]] std::vector<double> repeated(std::span<const double> multipole, int order,
                                               tree::repetition block) const;

    /// The far supercells' local expansion about the box's centre, in units of `size`, but for
    /// background_curvature(). `second_moment` is that of the box, and `multipole` that of the supercell.
    [[nodiscard]] std::vector<double> far_images(const double* multipole, double second_moment, int order,
                                                 double size) const;

    /// The background that neutralises a unit charge has the potential r² times this, which no solid can
    /// hold. Slabs and wires have none.
    [[nodiscard]] double background_curvature() const;

private:
    void add_background(const double* multipole, double second_moment, int order, double size,
                        double* local) const;

    lattice_sums sums_;
    /// By level, the multipole of a block of unit charges, in the radius of that block.
    std::vector<std::vector<double>> patterns_;
};

}  // namespace halofmm::farfield
