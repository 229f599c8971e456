#pragma once

#include <mpi.h>

#include <span>
#include <vector>

namespace halofmm::cli {

/// Neither is negative.
struct mass_at_radius {
    double radius;
    double mass;
};

/// Collective: for each fraction, the least of all ranks' radii that holds so much of the mass. Zero without
/// mass.
std::vector<double> lagrangian_radii(MPI_Comm comm, std::vector<mass_at_radius> particles,
                                     std::span<const double> fractions);

}  // namespace halofmm::cli
