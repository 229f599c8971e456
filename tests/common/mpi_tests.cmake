# Tests that run under the MPI launcher.

# A launcher that ends removes the sessions' folder if it is empty, even while another launcher is making its own in it.
set(halofmm_mpi_sessions ${PROJECT_BINARY_DIR}/tests/mpi_sessions)
file(MAKE_DIRECTORY ${halofmm_mpi_sessions}/never_empty)

# Lets Open MPI start any number of ranks on one machine, as any user, without a network.
set(halofmm_mpi_environment
  OMPI_ALLOW_RUN_AS_ROOT=1
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_hwloc_base_binding_policy=none  # --bind-to none
  OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_pml=ob1
  OMPI_MCA_pml_ob1_free_list_num=256             # else its pools grow by chance, while a test weighs our memory
  OMPI_MCA_btl=self,vader
  OMPI_MCA_btl_vader_single_copy_mechanism=none  # containers forbid it
  OMPI_MCA_odls_base_sigkill_timeout=0           # else a non-zero exit status costs the launcher seconds
  OMPI_MCA_orte_top_session_dir=${halofmm_mpi_sessions}
  OPENBLAS_NUM_THREADS=1
  ASAN_OPTIONS=detect_leaks=0)                   # Open MPI does not free all that it allocates

add_library(halofmm_mpi_test_main STATIC ${CMAKE_CURRENT_LIST_DIR}/mpi_main.cpp)
target_link_libraries(halofmm_mpi_test_main PUBLIC GTest::gtest MPI::MPI_CXX PRIVATE halofmm_internal)

# Beside a compiler or a long serial test, ranks lose a time slice with every message. So the more ranks a test has,
# the later it starts.
function(halofmm_set_mpi_properties test ranks timeout)
  math(EXPR cost "${timeout} / ${ranks}")
  set_tests_properties(${test} PROPERTIES
    ENVIRONMENT "${halofmm_mpi_environment}" TIMEOUT ${timeout} COST ${cost} LABELS mpi)
endfunction()

# halofmm_run_on_ranks(<binary> RANKS <count>... [FILTER <gtest filter>] [NAME <name>] [TIMEOUT <seconds>])
# Adds the CTest test <name>.np<count> for each count. The name defaults to the binary's.
function(halofmm_run_on_ranks binary)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "FILTER;NAME;TIMEOUT" "RANKS")
  if(NOT arg_NAME)
    set(arg_NAME ${binary})
  endif()
  if(NOT arg_FILTER)
    set(arg_FILTER *)
  endif()
  if(NOT arg_TIMEOUT)
    set(arg_TIMEOUT ${halofmm_test_timeout})
  endif()
  foreach(ranks IN LISTS arg_RANKS)
    add_test(NAME ${arg_NAME}.np${ranks}
      COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS}
              $<TARGET_FILE:${binary}> ${MPIEXEC_POSTFLAGS} --gtest_color=no --gtest_filter=${arg_FILTER})
    halofmm_set_mpi_properties(${arg_NAME}.np${ranks} ${ranks} ${arg_TIMEOUT})
  endforeach()
endfunction()

# halofmm_add_mpi_test(<name> SOURCES <file>... LIBRARIES <target>... [RANKS <count>... [FILTER ...] [TIMEOUT ...]])
# A binary whose cases run on every rank of MPI_COMM_WORLD. Add further runs with halofmm_run_on_ranks.
function(halofmm_add_mpi_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "FILTER;TIMEOUT" "SOURCES;LIBRARIES;RANKS")
  halofmm_test_binary(${name} SOURCES ${arg_SOURCES} LIBRARIES ${arg_LIBRARIES} halofmm_mpi_test_main)
  halofmm_run_on_ranks(${name} RANKS ${arg_RANKS} FILTER "${arg_FILTER}" TIMEOUT "${arg_TIMEOUT}")
endfunction()
