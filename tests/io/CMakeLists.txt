halofmm_add_mpi_test(io_tests
  SOURCES lines_test.cpp npy_test.cpp output_test.cpp pqr_test.cpp text_table_test.cpp
  LIBRARIES halofmm_io
  RANKS 1 2 3 7)
