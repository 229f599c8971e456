halofmm_layer(nearfield coincident_sources.cpp leaf_sum.cpp near_field.cpp)
