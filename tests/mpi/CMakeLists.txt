halofmm_add_mpi_test(solver_test
  SOURCES solver/check_test.cpp domain/domain_test.cpp domain/host_test.cpp solver/promise_test.cpp
    solver/solver_test.cpp solver/sweep_test.cpp solver/upkeep_test.cpp halo/traffic_test.cpp comm/alarm_test.cpp
  LIBRARIES halofmm_core p4est::p4est)
halofmm_run_on_ranks(solver_test NAME promise FILTER "promise.*:traffic.*:alarm.*:domain.*" RANKS 1 2 3 7)
halofmm_run_on_ranks(solver_test NAME interface FILTER "-promise.*:traffic.*:alarm.*:domain.*:sweep.*" RANKS 1 3)
halofmm_run_on_ranks(solver_test NAME sweep FILTER "sweep.*" RANKS 1 4)

# Each test of a pair of kernel and method runs on all ranks, and again on one.
halofmm_add_mpi_test(methods_test SOURCES solver/custom_kernel_test.cpp solver/methods_test.cpp
  LIBRARIES halofmm::halofmm RANKS 1 3 FILTER methods.*:custom.*)
halofmm_run_on_ranks(methods_test NAME scalar_pairs RANKS 3 FILTER pairs.* TIMEOUT ${halofmm_long_test_timeout})
halofmm_run_on_ranks(methods_test NAME matrix_pairs RANKS 3 FILTER matrix_pairs.* TIMEOUT ${halofmm_long_test_timeout})

halofmm_add_mpi_test(physics_test
  SOURCES solver/derivatives_test.cpp solver/kernels_test.cpp solver/periodic_test.cpp
    solver/single_targets_test.cpp solver/smoothed_test.cpp solver/stepping_test.cpp
  LIBRARIES halofmm::halofmm RANKS 1 3 TIMEOUT ${halofmm_long_test_timeout})

halofmm_add_mpi_test(boxes_test SOURCES solver/boxes_test.cpp LIBRARIES halofmm::halofmm RANKS 1 3
  TIMEOUT ${halofmm_long_test_timeout})

halofmm_add_mpi_test(neighbours_test SOURCES halo/neighbours_test.cpp LIBRARIES halofmm::halofmm RANKS 1 3 7)

halofmm_add_mpi_test(time_steps_test SOURCES solver/time_steps_test.cpp LIBRARIES halofmm::halofmm RANKS 1 3 7)

halofmm_add_mpi_test(mixtures_test SOURCES solver/mixtures_test.cpp LIBRARIES halofmm::halofmm RANKS 1 3
  TIMEOUT ${halofmm_long_test_timeout})

halofmm_add_mpi_test(robustness_test
  SOURCES comm/failure_test.cpp solver/hard_inputs_test.cpp solver/properties_test.cpp
  LIBRARIES halofmm::halofmm)
halofmm_run_on_ranks(robustness_test NAME hard_inputs FILTER hard_inputs.* RANKS 1 4)
halofmm_run_on_ranks(robustness_test NAME failure FILTER failure.* RANKS 1 3)
halofmm_run_on_ranks(robustness_test NAME properties FILTER properties.* RANKS 2 5)

find_package(OpenMP COMPONENTS CXX)
find_library(HALOFMM_FFTW3_THREADS fftw3_threads)
find_file(HALOFMM_OPENMP_OPENBLAS libopenblas.so.0 PATHS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-openmp
  NO_DEFAULT_PATH)
file(STRINGS ${FFTW3_INCLUDE_DIR}/fftw3.h fftw_tells_threads REGEX planner_nthreads LIMIT_COUNT 1)
if(NOT OpenMP_CXX_FOUND OR NOT HALOFMM_FFTW3_THREADS OR NOT fftw_tells_threads OR NOT HALOFMM_OPENMP_OPENBLAS)
  halofmm_skip_test(threaded_host "needs OpenMP, FFTW 3.3.9 with its threads, and Debian's OpenMP build of OpenBLAS")
  return()
endif()
halofmm_add_mpi_test(threaded_host_test SOURCES threaded_host_test.cpp
  LIBRARIES halofmm::halofmm OpenMP::OpenMP_CXX ${HALOFMM_FFTW3_THREADS} FFTW3::fftw3)
cmake_path(GET HALOFMM_OPENMP_OPENBLAS PARENT_PATH openmp_openblas)
foreach(setting OMP_PROC_BIND=false OMP_PROC_BIND=true OMP_PLACES=cores)
  string(MAKE_C_IDENTIFIER ${setting} name)
  halofmm_run_on_ranks(threaded_host_test NAME threaded_host.${name} RANKS 1)
  set_property(TEST threaded_host.${name}.np1 APPEND PROPERTY ENVIRONMENT
    ${setting} OMP_NUM_THREADS=4 LD_LIBRARY_PATH=${openmp_openblas})
endforeach()
