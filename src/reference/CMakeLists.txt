halofmm_layer(reference direct_sum.cpp ewald.cpp particle_rows.cpp)
