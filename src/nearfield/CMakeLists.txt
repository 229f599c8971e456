halofmm_layer(nearfield core_tails.cpp leaf_sum.cpp near_field.cpp)
