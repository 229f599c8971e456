// halofmm does not use OpenMP, but its host or its BLAS may. All of this does nothing in a process without
// it.
#pragma once

#include "src/support/threads/placement.hpp"

namespace halofmm::threads {

/// The CPUs of OpenMP's places, if the environment asks for bound threads. libgomp then pins the main thread
/// to the first place as it loads, and only its places still tell what the launcher gave the process.
cpu_list openmp_places();

/// Sets the size of the teams that the calling thread would start, and returns the size before.
int exchange_openmp_threads(int count) noexcept;

}  // namespace halofmm::threads
