halofmm_layer(interpolated
  cell_downward.cpp cell_errors.cpp cell_far_field.cpp cell_frame.cpp cell_lists.cpp cell_method.cpp
  cell_multipoles.cpp cell_tuning.cpp level_kernel.cpp)
add_subdirectory(operators)
