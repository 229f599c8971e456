halofmm_layer(reference direct_sum.cpp ewald.cpp)
