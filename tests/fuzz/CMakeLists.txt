# The fuzzer needs Clang, and is built on request: see docs/files.md. io_tests has its quick, seeded version.
find_package(ZLIB REQUIRED)

add_executable(fuzz_seeds EXCLUDE_FROM_ALL write_seeds.cpp)
target_link_libraries(fuzz_seeds PRIVATE halofmm_internal ZLIB::ZLIB)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES Clang)
  add_library(fuzz_input OBJECT EXCLUDE_FROM_ALL read_input.cpp)  # for the linter
  target_link_libraries(fuzz_input PRIVATE halofmm_internal MPI::MPI_CXX ZLIB::ZLIB)
  return()
endif()

# The readers are compiled once more, with coverage, and without the solver.
add_executable(fuzz_input EXCLUDE_FROM_ALL read_input.cpp ${PROJECT_SOURCE_DIR}/mpi/comm/communicator.cpp)
foreach(library halofmm_hdf5 halofmm_io)
  get_target_property(sources ${library} SOURCES)
  get_target_property(folder ${library} SOURCE_DIR)
  list(TRANSFORM sources PREPEND ${folder}/)
  target_sources(fuzz_input PRIVATE ${sources})
endforeach()
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(fuzz_input PRIVATE ${sanitizers} -O1 -gline-tables-only)
target_compile_definitions(fuzz_input PRIVATE _GLIBCXX_ASSERTIONS)
target_link_libraries(fuzz_input PRIVATE ${sanitizers} halofmm_internal MPI::MPI_CXX HDF5::HDF5 ZLIB::ZLIB
  Boost::headers)
set_target_properties(fuzz_input PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
add_dependencies(fuzz_input fuzz_seeds)
