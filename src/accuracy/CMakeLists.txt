halofmm_layer(accuracy far_bounds.cpp field_scale.cpp float_rounding.cpp taylor_errors.cpp)
