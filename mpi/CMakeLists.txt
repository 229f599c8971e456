add_library(halofmm_mpi OBJECT
  batch.cpp check_sample.cpp communicator.cpp context.cpp direct.cpp error_gauge.cpp evaluation.cpp exchange.cpp
  forest.cpp halo.cpp migration.cpp momentum.cpp partition.cpp passes.cpp plan.cpp planner.cpp position_sample.cpp positions.cpp
  neighbours.cpp precompute.cpp rank_team.cpp
  remote_nodes.cpp reporting.cpp results.cpp sampled_check.cpp session.cpp shared_reduction.cpp solver.cpp)
target_link_libraries(halofmm_mpi PRIVATE hwloc::hwloc p4est::p4est Boost::serialization halofmm_internal)

set(layers halofmm_tree halofmm_physics halofmm_farfield halofmm_operators halofmm_cells halofmm_mpi)
# The standard headers take longer to compile than most of these files.
set_target_properties(${layers} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 10)

# With its internals, for the program, the Python package and the tests.
add_library(halofmm_core STATIC)
target_link_libraries(halofmm_core
  PUBLIC halofmm_solid_core MPI::MPI_CXX
  PRIVATE ${layers} halofmm_hdf5 p4est::p4est HDF5::HDF5 FFTW3::fftw3 LAPACKE::LAPACKE BLAS::BLAS ZLIB::ZLIB
    Boost::serialization)

# It holds its own copy of the kernels and the pool, which libhalofmm_solid does not export.
add_library(halofmm SHARED $<TARGET_OBJECTS:halofmm_mpi>)
halofmm_public_library(halofmm halofmm halofmm_solver ${PROJECT_SOURCE_DIR}/cmake/solver.map)
# A user of the installed package has found MPI only for its own languages.
target_link_libraries(halofmm
  PRIVATE halofmm_core
  INTERFACE halofmm::solid $<BUILD_INTERFACE:MPI::MPI_CXX>
    $<INSTALL_INTERFACE:$<TARGET_NAME_IF_EXISTS:MPI::MPI_C>> $<INSTALL_INTERFACE:$<TARGET_NAME_IF_EXISTS:MPI::MPI_CXX>>)
