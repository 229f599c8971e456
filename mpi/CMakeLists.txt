halofmm_layer(comm comm/communicator.cpp comm/exchange.cpp comm/runtime.cpp)
halofmm_layer(domain
  domain/domain.cpp domain/forest.cpp domain/migration.cpp domain/owned_set.cpp domain/seeding.cpp
  domain/shared_reduction.cpp)
halofmm_layer(halo halo/essential_tree.cpp halo/ghosts.cpp halo/halo.cpp halo/neighbours.cpp)
halofmm_layer(driver
  solver/arguments.cpp solver/batch.cpp solver/check.cpp solver/controller.cpp solver/direct.cpp solver/error_gauge.cpp
  solver/evaluation.cpp solver/interaction_set.cpp solver/plan.cpp solver/positions.cpp solver/report.cpp
  solver/solver.cpp solver/upkeep.cpp)
foreach(layer comm domain halo driver)
  target_link_libraries(halofmm_${layer} PRIVATE MPI::MPI_CXX)
endforeach()
target_link_libraries(halofmm_domain PRIVATE p4est::p4est)
target_link_libraries(halofmm_halo PRIVATE Boost::serialization)
get_property(layers GLOBAL PROPERTY halofmm_layers)

# With its internals, for the program, the Python package and the tests.
add_library(halofmm_core STATIC)
target_link_libraries(halofmm_core
  PUBLIC halofmm_solid_core MPI::MPI_CXX
  PRIVATE ${layers} halofmm_hdf5 p4est::p4est HDF5::HDF5 FFTW3::fftw3 LAPACKE::LAPACKE BLAS::BLAS ZLIB::ZLIB
    Boost::serialization)

# It holds its own copy of the kernels and the pool, which libhalofmm_solid does not export.
add_library(halofmm SHARED $<TARGET_OBJECTS:halofmm_driver>)
halofmm_public_library(halofmm halofmm halofmm_solver ${PROJECT_SOURCE_DIR}/cmake/solver.map)
# A user of the installed package has found MPI only for its own languages.
target_link_libraries(halofmm
  PRIVATE halofmm_core
  INTERFACE halofmm::solid $<BUILD_INTERFACE:MPI::MPI_CXX>
    $<INSTALL_INTERFACE:$<TARGET_NAME_IF_EXISTS:MPI::MPI_C>> $<INSTALL_INTERFACE:$<TARGET_NAME_IF_EXISTS:MPI::MPI_CXX>>)
