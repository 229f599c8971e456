find_package(nlohmann_json 3.9 REQUIRED CONFIG)

halofmm_add_test(cli_tests
  SOURCES bad_input_test.cpp bench_test.cpp config_test.cpp eval_test.cpp generate_test.cpp info_test.cpp
          doubts_test.cpp inheritance_test.cpp kernels_test.cpp block_steps_test.cpp nbody_test.cpp precompute_test.cpp
          progress_test.cpp public_data_test.cpp restart_test.cpp vortex_test.cpp
  LIBRARIES halofmm_commands nlohmann_json::nlohmann_json)
add_dependencies(cli_tests halofmm_program)

list(JOIN halofmm_mpi_environment "' '" environment)
list(JOIN MPIEXEC_PREFLAGS " " flags)
target_compile_definitions(cli_tests PRIVATE
  HALOFMM_PROGRAM="$<TARGET_FILE:halofmm_program>"
  HALOFMM_LAUNCHER="env '${environment}' ${MPIEXEC_EXECUTABLE} ${flags} ${MPIEXEC_NUMPROC_FLAG}"
  HALOFMM_TEST_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}"
  HALOFMM_PUBLIC_DATA="${PROJECT_SOURCE_DIR}/../shared/data")

# It replaces some of MPI's functions, so it is a binary of its own. Rows travel in stages from 17 ranks on.
halofmm_add_mpi_test(snapshot_traffic_test SOURCES snapshot_traffic_test.cpp LIBRARIES halofmm_commands RANKS 3 19)

# Against other projects' readers and writers, from PyPI.
find_program(HALOFMM_TOOLS_PYTHON NAMES ${Python_EXECUTABLE} /usr/bin/python3 python3)
if(NOT HALOFMM_TOOLS_PYTHON)
  halofmm_skip_test(cli.tools "needs Python")
  return()
endif()
add_test(NAME cli.tools
  COMMAND ${PROJECT_SOURCE_DIR}/tests/common/with_packages.sh ${HALOFMM_TOOLS_PYTHON} ${CMAKE_CURRENT_BINARY_DIR}/tools
    "yt==4.4.3 pynbody==2.8.0 vtk==9.7.3 h5py==3.16.0 numpy==2.4.6 matplotlib==3.11.2 pytest"
    -B -m pytest -q -p no:cacheprovider --disable-warnings ${CMAKE_CURRENT_SOURCE_DIR}/tools)
halofmm_set_mpi_properties(cli.tools 3 ${halofmm_long_test_timeout})
set_property(TEST cli.tools APPEND PROPERTY ENVIRONMENT MPLBACKEND=agg HALOFMM_PROGRAM=$<TARGET_FILE:halofmm_program>
  "HALOFMM_LAUNCHER=${MPIEXEC_EXECUTABLE} ${flags} ${MPIEXEC_NUMPROC_FLAG}")
set_tests_properties(cli.tools PROPERTIES SKIP_RETURN_CODE 77)
