add_library(halofmm_physics OBJECT direct_sum.cpp near_audit.cpp near_field.cpp)
target_link_libraries(halofmm_physics PUBLIC halofmm::solid PRIVATE halofmm_internal)
