halofmm_add_test(threads_test SOURCES threads_test.cpp LIBRARIES halofmm_solid_core)
if(HALOFMM_SOLVER)
  halofmm_add_test(buffer_test SOURCES buffer_test.cpp LIBRARIES halofmm_core)
endif()
