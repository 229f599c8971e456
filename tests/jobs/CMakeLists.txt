find_program(HALOFMM_JOBS_PYTHON NAMES ${Python_EXECUTABLE} /usr/bin/python3 python3)
execute_process(COMMAND ${HALOFMM_JOBS_PYTHON} -c "import numpy" RESULT_VARIABLE status ERROR_QUIET)
if(NOT status EQUAL 0)
  halofmm_skip_test(jobs "needs Python with NumPy")
  return()
endif()

set(python ${HALOFMM_JOBS_PYTHON} -B)
set(here ${CMAKE_CURRENT_SOURCE_DIR})
add_test(NAME jobs.plot COMMAND ${python} ${here}/plot_scaling_test.py)
add_test(NAME jobs.plot_run COMMAND ${python} ${here}/plot_run_test.py)
add_test(NAME jobs.projection COMMAND ${python} ${here}/project_scaling_test.py)
add_test(NAME jobs.pbs COMMAND ${python} ${here}/pbs_test.py)
add_test(NAME jobs.hosts COMMAND ${here}/private_hosts.sh ${python} ${here}/hosts_test.py)
add_test(NAME jobs.slurm COMMAND ${here}/private_slurm.sh ${PROJECT_BINARY_DIR}/slurm ${python} ${here}/slurm_test.py)

cmake_path(GET MPIEXEC_EXECUTABLE PARENT_PATH launchers)
set_tests_properties(jobs.plot jobs.plot_run jobs.projection jobs.pbs jobs.hosts jobs.slurm
  PROPERTIES TIMEOUT ${halofmm_test_timeout})
set_tests_properties(jobs.plot_run jobs.pbs jobs.hosts jobs.slurm PROPERTIES LABELS mpi ENVIRONMENT "${halofmm_mpi_environment}"
  ENVIRONMENT_MODIFICATION "PATH=path_list_prepend:${launchers};PATH=path_list_prepend:${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
set_tests_properties(jobs.hosts jobs.slurm PROPERTIES COST ${halofmm_test_timeout} SKIP_RETURN_CODE 77)
