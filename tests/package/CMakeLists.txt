# halofmm as its users get it. Each test is a function of routes.sh, and works in a folder of its own.

# halofmm_package_test(<name> <function> [ARGUMENTS <word>...] [MAKES <fixture>] [NEEDS <fixture>])
function(halofmm_package_test name function)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "MAKES;NEEDS" "ARGUMENTS")
  add_test(NAME package.${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/routes.sh ${function} ${arg_ARGUMENTS})
  set(environment ${halofmm_mpi_environment}
    SOURCE=${PROJECT_SOURCE_DIR} BUILD=${PROJECT_BINARY_DIR} VERSION=${PROJECT_VERSION} LIBDIR=${CMAKE_INSTALL_LIBDIR}
    CC=${CMAKE_C_COMPILER} CXX=${CMAKE_CXX_COMPILER} MPICXX=${MPI_CXX_COMPILER} MPIEXEC=${MPIEXEC_EXECUTABLE})
  if(HALOFMM_FORTRAN)
    list(APPEND environment FC=${CMAKE_Fortran_COMPILER})
  endif()
  set_tests_properties(package.${name} PROPERTIES
    ENVIRONMENT "${environment}" LABELS package SKIP_RETURN_CODE 77
    TIMEOUT ${halofmm_long_test_timeout} COST ${halofmm_long_test_timeout}
    FIXTURES_SETUP "${arg_MAKES}" FIXTURES_REQUIRED "${arg_NEEDS}")
endfunction()

halofmm_package_test(installs_and_moves install_and_move MAKES package_installed)
foreach(check
    program_runs exports_only_the_interface headers_compile_alone links_by_pkg_config solid_needs_no_mpi)
  halofmm_package_test(${check} ${check} NEEDS package_installed)
endforeach()

set(languages cpp c)
if(HALOFMM_FORTRAN)
  list(APPEND languages fortran)
endif()
foreach(language IN LISTS languages)
  halofmm_package_test(examples_in_${language} examples_run ARGUMENTS ${language} NEEDS package_installed)
endforeach()

halofmm_package_test(source_archive_unpacks unpack_source_archive MAKES package_source)
halofmm_package_test(is_fetched_from_git is_fetched_from_git NEEDS package_source)
halofmm_package_test(deb_runs deb_runs)
# Each of them writes the build's list of installed files.
set_tests_properties(package.installs_and_moves package.deb_runs PROPERTIES RESOURCE_LOCK install_manifest)

# Never built: this gives the linter the examples' flags.
file(GLOB_RECURSE examples ${PROJECT_SOURCE_DIR}/examples/*.cpp ${PROJECT_SOURCE_DIR}/examples/*.c)
add_library(halofmm_examples OBJECT EXCLUDE_FROM_ALL ${examples})
target_link_libraries(halofmm_examples PRIVATE halofmm::halofmm p4est::p4est halofmm_internal)
