find_package(ZLIB REQUIRED)

halofmm_add_mpi_test(io_tests
  SOURCES arrays_test.cpp damaged_files_test.cpp frames_test.cpp gadget_binary_test.cpp gadget_hdf5_test.cpp hdf5_test.cpp
          input_test.cpp lines_test.cpp locks_test.cpp npy_test.cpp output_test.cpp pqr_test.cpp
          public_snapshots_test.cpp text_header_test.cpp text_table_test.cpp tipsy_test.cpp
          virtual_datasets_test.cpp vtk_input_test.cpp vtk_test.cpp
  LIBRARIES halofmm_io HDF5::HDF5 ZLIB::ZLIB
  RANKS 1 3 7)
target_compile_definitions(io_tests PRIVATE HALOFMM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
