halofmm_add_test(kernels_test SOURCES translation_test.cpp LIBRARIES halofmm::solid)
