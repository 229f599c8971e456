halofmm_add_test(threads_test SOURCES threads_test.cpp LIBRARIES halofmm::solid)
