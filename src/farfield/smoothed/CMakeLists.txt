halofmm_layer(smoothed
  criterion.cpp smoothed_far_field.cpp taylor_descent.cpp taylor_expansions.cpp taylor_orders.cpp)
