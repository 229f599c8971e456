# buffer.cpp and threads/ are compiled with src/solid, which can be built without the solver.
halofmm_layer(support memory.cpp serial_libraries.cpp)
add_subdirectory(hdf5)
