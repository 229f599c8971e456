add_executable(embed embed.cpp)
target_link_libraries(embed PRIVATE halofmm::halofmm halofmm_internal)
add_test(NAME example.embed COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:embed>)
set_tests_properties(example.embed PROPERTIES ENVIRONMENT "${halofmm_mpi_environment}" PROCESSORS 2 TIMEOUT 60)
