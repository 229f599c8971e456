halofmm_layer(nearfield leaf_sum.cpp near_field.cpp)
