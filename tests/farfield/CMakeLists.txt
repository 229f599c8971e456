halofmm_add_test(farfield_test SOURCES cache_test.cpp factors_test.cpp operators_test.cpp taylor_test.cpp
  LIBRARIES halofmm_core)
target_compile_definitions(farfield_test PRIVATE HALOFMM_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
