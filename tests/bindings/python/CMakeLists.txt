# pytest, against the package as it is installed.
find_package(Python REQUIRED COMPONENTS Interpreter)

set(root ${CMAKE_CURRENT_BINARY_DIR}/root)
get_target_property(site_packages halofmm_python HALOFMM_SITE_PACKAGES)
cmake_path(ABSOLUTE_PATH site_packages BASE_DIRECTORY /prefix)
add_test(NAME python.uninstall COMMAND ${CMAKE_COMMAND} -E rm -rf ${root})
add_test(NAME python.install COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --component python --prefix /prefix)
set_tests_properties(python.uninstall python.install PROPERTIES FIXTURES_SETUP python_package)
set_tests_properties(python.install PROPERTIES DEPENDS python.uninstall ENVIRONMENT DESTDIR=${root})

# halofmm_add_python_test(<name> <ranks> <argument of Python>...)
# One rank runs without a launcher. On several, mpi4py's runner ends them all if one fails.
function(halofmm_add_python_test name ranks)
  set(python ${Python_EXECUTABLE} -B)
  if(ranks GREATER 1)
    set(python ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS} ${python} -m mpi4py)
  endif()
  add_test(NAME python.${name}.np${ranks} COMMAND ${python} ${ARGN} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  halofmm_set_mpi_properties(python.${name}.np${ranks} ${ranks} ${halofmm_test_timeout})
  set_tests_properties(python.${name}.np${ranks} PROPERTIES
    ENVIRONMENT_MODIFICATION PYTHONPATH=path_list_prepend:${root}${site_packages}
    FIXTURES_REQUIRED python_package)
endfunction()

set(pytest -m pytest -q -p no:cacheprovider)
set(collective_tests test_kernels.py test_solver.py test_arrays.py test_refusals.py test_threads.py test_neighbours.py)
halofmm_add_python_test(solver 1 ${pytest} ${collective_tests})
halofmm_add_python_test(solver 3 ${pytest} --exitfirst ${collective_tests})
halofmm_add_python_test(solids 1 ${pytest} test_solids.py test_package.py)
halofmm_add_python_test(process 1 ${pytest} test_process.py)
halofmm_add_python_test(example 1 ${PROJECT_SOURCE_DIR}/examples/python/plummer.py)
halofmm_add_python_test(example 2 ${PROJECT_SOURCE_DIR}/examples/python/plummer.py)

# halofmm_add_host_test(<name> <requirements>)
# Against the real package of another project, from PyPI.
function(halofmm_add_host_test name requirements)
  set(Python_EXECUTABLE ${PROJECT_SOURCE_DIR}/tests/common/with_packages.sh ${Python_EXECUTABLE}
    ${CMAKE_CURRENT_BINARY_DIR}/${name} ${requirements})
  set(halofmm_test_timeout ${halofmm_long_test_timeout})
  halofmm_add_python_test(${name} 1 ${pytest} test_${name}.py)
  set_tests_properties(python.${name}.np1 PROPERTIES SKIP_RETURN_CODE 77)
endfunction()
halofmm_add_host_test(rebound rebound==5.2.5)
halofmm_add_host_test(amuse amuse-framework==2024.6.0)

# The wheel takes the library's objects from this build, unless they have flags that it would not link with. The route
# through git compiles the same archive in full.
set(launcher ${PROJECT_SOURCE_DIR}/tests/package/reuse_object.sh ${PROJECT_BINARY_DIR})
set(generic_only ${HALOFMM_GENERIC_ONLY})
if(CMAKE_CXX_FLAGS)
  set(launcher "")
  set(generic_only ON)
endif()
add_test(NAME python.pip
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/pip_route.sh ${Python_EXECUTABLE} ${PROJECT_BINARY_DIR}/tests/package/source
    ${CMAKE_CURRENT_BINARY_DIR}/pip ${PROJECT_VERSION} ${generic_only} "${launcher}")
set_tests_properties(python.pip PROPERTIES
  ENVIRONMENT "CC=${CMAKE_C_COMPILER};CXX=${CMAKE_CXX_COMPILER};CMAKE_BUILD_PARALLEL_LEVEL=2"
  FIXTURES_REQUIRED package_source SKIP_RETURN_CODE 77 LABELS package
  TIMEOUT ${halofmm_long_test_timeout} COST ${halofmm_long_test_timeout})
