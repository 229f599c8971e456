add_executable(fortran_test
  checks.f90 direct_sums.f90 bad_input_test.f90 calls_test.f90 kernels_test.f90 neighbours_test.f90 main.f90)
target_link_libraries(fortran_test PRIVATE halofmm::fortran halofmm_fortran_internal)
target_compile_options(fortran_test PRIVATE $<$<Fortran_COMPILER_ID:GNU>:-O1>)
set_target_properties(fortran_test PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin
  EXPORT_COMPILE_COMMANDS OFF)
halofmm_run_on_ranks(fortran_test RANKS 1 3)

add_test(NAME fortran_stops_without_stat COMMAND fortran_test without_stat)
set_tests_properties(fortran_stops_without_stat PROPERTIES
  PASS_REGULAR_EXPRESSION "halofmm: MPI is not running" FAIL_REGULAR_EXPRESSION "went on")
