halofmm_add_test(accuracy_test
  SOURCES far_bounds_test.cpp field_scale_test.cpp float_rounding_test.cpp LIBRARIES halofmm_core)

halofmm_test_binary(calibrate SOURCES calibrate.cpp LIBRARIES halofmm::halofmm GTest::gtest MPI::MPI_CXX)
add_test(NAME calibrate.np2
  COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 ${MPIEXEC_PREFLAGS} $<TARGET_FILE:calibrate>
          ${MPIEXEC_POSTFLAGS} 600 2 16 Spline)
# Two mixtures at four tolerances, with two outputs and with four. A share of zero would mean that nothing was judged.
set_tests_properties(calibrate.np2 PROPERTIES
  PASS_REGULAR_EXPRESSION "Spline softening \\| 24 \\| 0 \\| 0\\.(0[1-9]|[1-9]).*No rule is broken")
halofmm_set_mpi_properties(calibrate.np2 2 ${halofmm_test_timeout})
