# threads/ is compiled with src/solid, which can be built without the solver.
halofmm_layer(support buffer.cpp serial_blas.cpp)
add_subdirectory(hdf5)
