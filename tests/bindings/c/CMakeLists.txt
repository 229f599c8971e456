halofmm_add_mpi_test(c_test
  SOURCES bad_input_test.cpp calls_test.cpp kernels_test.cpp neighbours_test.cpp out_of_memory_test.cpp
  LIBRARIES halofmm::halofmm RANKS 1 3)

# In C99, and with the header first. It has a main() of its own, to come before MPI_Init and after MPI_Finalize.
halofmm_test_binary(c_outside_mpi SOURCES outside_mpi.c LIBRARIES halofmm::halofmm)
set_target_properties(c_outside_mpi PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF UNITY_BUILD OFF)
halofmm_run_on_ranks(c_outside_mpi RANKS 1)
