find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS serialization)

halofmm_add_test(solid_test
  SOURCES serialization_test.cpp solid_test.cpp sphere_test.cpp translations_test.cpp translator_test.cpp
  LIBRARIES halofmm::solid Boost::serialization)
target_compile_definitions(solid_test PRIVATE SOLID_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")

halofmm_add_test(translator_passes_test SOURCES passes_test.cpp LIBRARIES halofmm_solid_core)

# Sees only what a user of the target sees.
add_executable(solidfmm_program compat_test.cpp)
target_link_libraries(solidfmm_program PRIVATE halofmm::solidfmm_compat)
set_target_properties(solidfmm_program PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
add_test(NAME solidfmm_compat.a_program_from_the_manual COMMAND solidfmm_program)
