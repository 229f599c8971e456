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
