#pragma once

#include <mpi.h>

#include "src/io/table.hpp"

namespace halofmm::cli {

/// Collective. Puts a generated cluster x y z m vx vy vz of mass 1 at rest at the origin, and scales it to
/// the kinetic energy 1/4 and the potential energy -1/2: Heggie and Mathieu, "Standardised units and time
/// scales".
void scale_to_henon_units(MPI_Comm comm, io::table& stars);

}  // namespace halofmm::cli
