!> Runs all tests on every rank. With the argument `without_stat` it makes one call that must stop it.
program main
  use checks
  use bad_input_test
  use calls_test
  use kernels_test
  use neighbours_test
  implicit none
  type(halofmm_solver) :: early
  character(100) :: word, errmsg
  integer :: stat, provided

  call get_command_argument(1, word)
  if (word == "without_stat") then
    call early%create(MPI_COMM_WORLD, "laplace")
    stop "went on"
  end if
  call early%create(MPI_COMM_WORLD, "laplace", stat=stat, errmsg=errmsg)

  call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  is_last_rank = rank == ranks - 1
  call deal(rank, ranks)
  call expect_refusal(stat, errmsg, "MPI is not running")
  call test_kernels()
  call test_calls()
  call test_neighbours()
  call test_bad_input()
  call MPI_Finalize()
  if (failures > 0) error stop "some tests failed"
end program
