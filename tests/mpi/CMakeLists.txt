halofmm_add_mpi_test(solver_test
  SOURCES check_test.cpp domain_test.cpp host_test.cpp promise_test.cpp solver_test.cpp sweep_test.cpp traffic_test.cpp
  LIBRARIES halofmm_core p4est::p4est)
halofmm_run_on_ranks(solver_test NAME promise FILTER "promise.*:traffic.*:domain.*" RANKS 1 2 3 7)
halofmm_run_on_ranks(solver_test NAME interface FILTER "-promise.*:traffic.*:domain.*:sweep.*" RANKS 1 3)
halofmm_run_on_ranks(solver_test NAME sweep FILTER "sweep.*" RANKS 1 4)

# Each test of a pair of kernel and method runs on all ranks, and again on one.
halofmm_add_mpi_test(methods_test SOURCES custom_kernel_test.cpp methods_test.cpp LIBRARIES halofmm::halofmm
  RANKS 1 3 FILTER methods.*:custom.*)
halofmm_run_on_ranks(methods_test NAME scalar_pairs RANKS 3 FILTER pairs.* TIMEOUT ${halofmm_long_test_timeout})
halofmm_run_on_ranks(methods_test NAME matrix_pairs RANKS 3 FILTER matrix_pairs.* TIMEOUT ${halofmm_long_test_timeout})

halofmm_add_mpi_test(physics_test
  SOURCES derivatives_test.cpp kernels_test.cpp periodic_test.cpp single_targets_test.cpp stepping_test.cpp
  LIBRARIES halofmm::halofmm RANKS 1 3 TIMEOUT ${halofmm_long_test_timeout})

halofmm_add_mpi_test(mixtures_test SOURCES mixtures_test.cpp LIBRARIES halofmm::halofmm RANKS 1 3
  TIMEOUT ${halofmm_long_test_timeout})

halofmm_add_mpi_test(robustness_test
  SOURCES failure_test.cpp hard_inputs_test.cpp properties_test.cpp
  LIBRARIES halofmm::halofmm)
halofmm_run_on_ranks(robustness_test NAME hard_inputs FILTER hard_inputs.* RANKS 1 4)
halofmm_run_on_ranks(robustness_test NAME failure FILTER failure.* RANKS 1 3)
halofmm_run_on_ranks(robustness_test NAME properties FILTER properties.* RANKS 2 5)
