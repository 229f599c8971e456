halofmm_layer(interpolated cell_downward.cpp cell_errors.cpp cell_method.cpp cell_multipoles.cpp)
add_subdirectory(operators)
