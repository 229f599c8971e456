add_library(halofmm_hdf5 OBJECT dataset.cpp file.cpp object.cpp)
target_link_libraries(halofmm_hdf5 PRIVATE HDF5::HDF5 halofmm_internal)
if(HDF5_IS_PARALLEL)
  target_link_libraries(halofmm_hdf5 PRIVATE MPI::MPI_CXX)  # its headers include mpi.h
endif()
set_target_properties(halofmm_hdf5 PROPERTIES UNITY_BUILD ON)
