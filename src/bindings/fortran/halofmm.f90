!> The solver for Fortran: make it once, give it positions, evaluate many times.
!>
!> Unless it is marked as local, a call is collective, and succeeds or fails alike on every rank. As with
!> `allocate`, a failure sets `stat` and `errmsg`, or stops the program if there is no `stat`. The solver stays
!> usable. Pass optional arguments by keyword: later releases add some.
module halofmm
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: int32, int64, real64
  use mpi_f08, only: MPI_Comm
  use halofmm_c_interface
  use halofmm_array_lists, only: array_list
  use halofmm_neighbourhoods, only: halofmm_neighbourhood, find_neighbours
  use halofmm_option_lists, only: option_list
  implicit none (type, external)
  private
  public :: halofmm_progress, halofmm_neighbourhood

  !> The values of `stat`.
  integer, parameter, public :: halofmm_success = 0, halofmm_error = 1, halofmm_input_error = 2, &
                                halofmm_accuracy_error = 3

  !> An entry of the report. `text` is empty for a number.
  type, public :: halofmm_entry
    character(:), allocatable :: name, text
    real(real64) :: number = 0
  end type

  abstract interface
    !> Told now and then which phase runs on this rank and how much of it is done. If it returns false, the
    !> call fails on every rank. It must not call the solver.
    logical function halofmm_progress(phase, fraction)
      import :: real64
      character(*), intent(in) :: phase
      real(real64), intent(in) :: fraction
    end function
  end interface

  type :: listener
    procedure(halofmm_progress), pointer, nopass :: progress => null()
  end type

  integer(int64), parameter :: not_set = -1
  logical, parameter :: input = .false., output = .true.

  !> It has no finaliser, because `destroy` is collective. Do not copy it.
  type, public :: halofmm_solver
    private
    type(c_ptr) :: handle = c_null_ptr
    type(listener), pointer :: listening => null()  ! C keeps its address
    integer(int64) :: sources = not_set, separate_targets = not_set  ! on this rank
  contains
    generic :: create => create_on_integer, create_on_f08
    generic :: set_active => set_active_int32, set_active_int64
    generic :: evaluate => evaluate_real, evaluate_complex
    generic :: evaluate_many => evaluate_many_real, evaluate_many_complex
    generic :: move_to_owners => move_reals, move_real_columns, move_integers, move_integer_columns
    generic :: neighbours => neighbours_within, neighbours_within_each
    generic :: report => report_all, report_real, report_integer, report_text
    procedure :: destroy, set_sources, set_targets, clear_targets, clear_active, precompute, owners, set_progress
    procedure, private :: create_on_integer, create_on_f08, set_active_int32, set_active_int64
    procedure, private :: evaluate_real, evaluate_complex, evaluate_many_real, evaluate_many_complex
    procedure, private :: move_reals, move_real_columns, move_integers, move_integer_columns
    procedure, private :: neighbours_within, neighbours_within_each
    procedure, private :: report_all, report_real, report_integer, report_text
  end type

contains

  ! ---- A solver's life ----

  !> On success it replaces the solver that `self` was.
  subroutine create_on_integer(self, comm, kernel, tol, periodic, method, precision, order, leaf_size, threads, &
                               isa, check, cache, G, softening, softening_kernel, conserve_momentum, core, &
                               sigma, wavenumber, stat, errmsg, periods)
    class(halofmm_solver), intent(inout) :: self
    integer, intent(in) :: comm
    character(*), intent(in) :: kernel
    real(real64), intent(in), optional :: tol, periodic, periods(3), G, softening, sigma, wavenumber
    character(*), intent(in), optional :: method, precision, isa, cache, softening_kernel, core
    integer, intent(in), optional :: order, leaf_size, threads, check
    logical, intent(in), optional :: conserve_momentum
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(option_list), target :: options
    type(c_ptr) :: made
    call options%add_real("tol", tol)
    call options%add_real("periodic", periodic)
    call options%add_reals("periodic", periods)
    call options%add_text("method", method)
    call options%add_text("precision", precision)
    call options%add_integer("order", order)
    call options%add_integer("leaf_size", leaf_size)
    call options%add_integer("threads", threads)
    call options%add_text("isa", isa)
    call options%add_integer("check", check)
    call options%add_text("cache", cache)
    call options%add_real("G", G)
    call options%add_real("softening", softening)
    call options%add_text("softening_kernel", softening_kernel)
    call options%add_logical("conserve_momentum", conserve_momentum)
    call options%add_text("core", core)
    call options%add_real("sigma", sigma)
    call options%add_real("wavenumber", wavenumber)
    call conclude(c_create(int(comm, c_int), to_c(kernel), options%count, options%values, made), stat, errmsg)
    if (.not. c_associated(made)) return
    call self%destroy()
    self%handle = made
  end subroutine

  subroutine create_on_f08(self, comm, kernel, tol, periodic, method, precision, order, leaf_size, threads, &
                           isa, check, cache, G, softening, softening_kernel, conserve_momentum, core, sigma, &
                           wavenumber, stat, errmsg, periods)
    class(halofmm_solver), intent(inout) :: self
    type(MPI_Comm), intent(in) :: comm
    character(*), intent(in) :: kernel
    real(real64), intent(in), optional :: tol, periodic, periods(3), G, softening, sigma, wavenumber
    character(*), intent(in), optional :: method, precision, isa, cache, softening_kernel, core
    integer, intent(in), optional :: order, leaf_size, threads, check
    logical, intent(in), optional :: conserve_momentum
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call create_on_integer(self, comm%MPI_VAL, kernel, tol, periodic, method, precision, order, leaf_size, &
                           threads, isa, check, cache, G, softening, softening_kernel, conserve_momentum, core, &
                           sigma, wavenumber, stat, errmsg, periods)
  end subroutine

  !> Does nothing if there is no solver, and may come after MPI_Finalize.
  subroutine destroy(self)
    class(halofmm_solver), intent(inout) :: self
    call c_destroy(self%handle)
    if (associated(self%listening)) deallocate (self%listening)
    self%handle = c_null_ptr
    self%sources = not_set
    self%separate_targets = not_set
  end subroutine

  !> Makes now the operators that the first evaluation would make, and stores them in the folder `cache`.
  subroutine precompute(self, extent, levels, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    real(real64), intent(in), optional :: extent
    integer, intent(in), optional :: levels
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double) :: side
    integer(c_int) :: depth
    side = 1
    depth = 8
    if (present(extent)) side = extent
    if (present(levels)) depth = levels
    call conclude(c_precompute(self%handle, side, depth), stat, errmsg)
  end subroutine

  ! ---- Positions ----

  !> `positions` is (3, n), and n may be 0. `widths` gives each source its own ε or σ.
  subroutine set_sources(self, positions, widths, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    real(real64), intent(in), target :: positions(:, :)
    real(real64), intent(in), optional, target :: widths(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call conclude(placed(self%handle, c_set_sources, positions, widths, self%sources), stat, errmsg)
  end subroutine

  !> Evaluates at these points from now on, in place of the sources. `widths` gives each its own ε.
  subroutine set_targets(self, positions, widths, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    real(real64), intent(in), target :: positions(:, :)
    real(real64), intent(in), optional, target :: widths(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call conclude(placed(self%handle, c_set_targets, positions, widths, self%separate_targets), stat, errmsg)
  end subroutine

  integer(c_int) function placed(handle, place, positions, widths, count) result(status)
    type(c_ptr), intent(in) :: handle
    procedure(c_placing_call) :: place
    real(real64), intent(in), target :: positions(:, :)
    real(real64), intent(in), optional, target :: widths(:)
    integer(int64), intent(inout) :: count
    type(array_list), target :: list
    type(c_array), allocatable :: arrays(:)
    call list%add_real("positions", positions, input)
    call list%add_real("widths", widths, input)
    call list%for_c(arrays)
    status = place(handle, size(arrays, kind=int64), arrays)
    if (status == halofmm_success) count = size(positions, 2, int64)
  end function

  !> Evaluates at the sources again.
  subroutine clear_targets(self, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    status = c_clear_targets(self%handle)
    if (status == halofmm_success) self%separate_targets = not_set
    call conclude(status, stat, errmsg)
  end subroutine

  !> Evaluates only at the targets with these indices on this rank, counted from 1. Arrays keep a column for
  !> every target, and the others are left alone. It lasts until the targets get new positions.
  subroutine set_active_int64(self, indices, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    integer(int64), intent(in) :: indices(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(128) :: fault
    integer(int64) :: targets, stray
    targets = merge(self%sources, self%separate_targets, self%separate_targets == not_set)
    ! Checked here, so that the message has the caller's own index.
    stray = findloc(indices < 1 .or. indices > targets, .true., 1, kind=int64)
    if (stray > 0 .and. targets /= not_set) then
      write (fault, "('the active index ', i0, ' is not between 1 and ', i0)") indices(stray), targets
      call conclude(c_refuse(self%handle, to_c(fault)), stat, errmsg)
    else
      call conclude(c_set_active(self%handle, size(indices, kind=int64), indices - 1), stat, errmsg)
    end if
  end subroutine

  subroutine set_active_int32(self, indices, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    integer(int32), intent(in) :: indices(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call set_active_int64(self, int(indices, int64), stat, errmsg)
  end subroutine

  !> Evaluates at all targets again.
  subroutine clear_active(self, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call conclude(c_clear_active(self%handle), stat, errmsg)
  end subroutine

  ! ---- Evaluation ----

  !> `strengths` is (n), or (3, n) for vortex and stokes. Overwrites the outputs that are given.
  subroutine evaluate_real(self, strengths, potential, gradient, acceleration, hessian, jerk, velocity, &
                           jacobian, stretching, dipoles, velocities, target_velocities, target_strengths, &
                           stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    real(real64), intent(in), optional, target :: strengths(..)
    real(real64), intent(inout), optional, target :: potential(:)
    real(real64), intent(inout), optional, target, dimension(:, :) :: &
      gradient, acceleration, hessian, jerk, velocity, jacobian, stretching
    real(real64), intent(in), optional, target, dimension(:, :) :: &
      dipoles, velocities, target_velocities, target_strengths
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call conclude(evaluated_reals(self%handle, .false., strengths, potential, gradient, acceleration, hessian, &
                                  jerk, velocity, jacobian, stretching, dipoles, velocities, target_velocities, &
                                  target_strengths), stat, errmsg)
  end subroutine

  !> Each array has one more dimension, the last, which counts the sets of strengths.
  subroutine evaluate_many_real(self, strengths, potential, gradient, acceleration, hessian, jerk, velocity, &
                                jacobian, stretching, dipoles, velocities, target_velocities, target_strengths, &
                                stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    real(real64), intent(in), optional, target :: strengths(..)
    real(real64), intent(inout), optional, target :: potential(:, :)
    real(real64), intent(inout), optional, target, dimension(:, :, :) :: &
      gradient, acceleration, hessian, jerk, velocity, jacobian, stretching
    real(real64), intent(in), optional, target, dimension(:, :, :) :: &
      dipoles, velocities, target_velocities, target_strengths
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call conclude(evaluated_reals(self%handle, .true., strengths, potential, gradient, acceleration, hessian, &
                                  jerk, velocity, jacobian, stretching, dipoles, velocities, target_velocities, &
                                  target_strengths), stat, errmsg)
  end subroutine

  !> For helmholtz.
  subroutine evaluate_complex(self, strengths, potential, gradient, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    complex(real64), intent(in), target :: strengths(:)
    complex(real64), intent(inout), optional, target :: potential(:), gradient(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call conclude(evaluated_complexes(self%handle, .false., strengths, potential, gradient), stat, errmsg)
  end subroutine

  subroutine evaluate_many_complex(self, strengths, potential, gradient, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    complex(real64), intent(in), target :: strengths(:, :)
    complex(real64), intent(inout), optional, target :: potential(:, :), gradient(:, :, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call conclude(evaluated_complexes(self%handle, .true., strengths, potential, gradient), stat, errmsg)
  end subroutine

  integer(c_int) function evaluated_reals(handle, has_sets, strengths, potential, gradient, acceleration, &
                                          hessian, jerk, velocity, jacobian, stretching, dipoles, velocities, &
                                          target_velocities, target_strengths) result(status)
    type(c_ptr), intent(in) :: handle
    logical, intent(in) :: has_sets
    real(real64), intent(in), optional, target, dimension(..) :: &
      strengths, dipoles, velocities, target_velocities, target_strengths
    real(real64), intent(inout), optional, target, dimension(..) :: &
      potential, gradient, acceleration, hessian, jerk, velocity, jacobian, stretching
    type(array_list), target :: list
    list%has_sets = has_sets
    call list%add_real("strengths", strengths, input)
    call list%add_real("dipoles", dipoles, input)
    call list%add_real("velocities", velocities, input)
    call list%add_real("target_velocities", target_velocities, input)
    call list%add_real("target_strengths", target_strengths, input)
    call list%add_real("potential", potential, output)
    call list%add_real("gradient", gradient, output)
    call list%add_real("acceleration", acceleration, output)
    call list%add_real("hessian", hessian, output)
    call list%add_real("jerk", jerk, output)
    call list%add_real("velocity", velocity, output)
    call list%add_real("jacobian", jacobian, output)
    call list%add_real("stretching", stretching, output)
    status = evaluated(handle, list)
  end function

  integer(c_int) function evaluated_complexes(handle, has_sets, strengths, potential, gradient) result(status)
    type(c_ptr), intent(in) :: handle
    logical, intent(in) :: has_sets
    complex(real64), intent(in), target :: strengths(..)
    complex(real64), intent(inout), optional, target :: potential(..), gradient(..)
    type(array_list), target :: list
    list%has_sets = has_sets
    call list%add_complex("strengths", strengths, input)
    call list%add_complex("potential", potential, output)
    call list%add_complex("gradient", gradient, output)
    status = evaluated(handle, list)
  end function

  integer(c_int) function evaluated(handle, list) result(status)
    type(c_ptr), intent(in) :: handle
    type(array_list), intent(in), target :: list
    type(c_array), allocatable :: arrays(:)
    integer(int64) :: arrays_per_set
    if (list%fault /= "") then
      status = c_refuse(handle, to_c(list%fault))
      return
    end if
    call list%for_c(arrays)
    arrays_per_set = size(arrays, kind=int64) / max(list%sets(), 1_int64)
    status = c_evaluate_many(handle, list%sets(), spread(arrays_per_set, 1, list%sets()), arrays)
  end function

  ! ---- Adopting the partition ----

  !> For each of this rank's sources, the rank that computes its field.
  subroutine owners(self, ranks, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    integer(c_int), allocatable, intent(out) :: ranks(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    allocate (ranks(max(self%sources, 0_int64)))
    call conclude(c_owners(self%handle, size(ranks, kind=int64), ranks), stat, errmsg)
  end subroutine

  !> Replaces an entry or column for each source by those of the sources that this rank owns. Arrays that are
  !> moved before the next set_sources stay aligned with each other.
  subroutine move_real_columns(self, records, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    real(real64), allocatable, intent(inout) :: records(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(real64), allocatable :: owned(:, :)
    integer(int64) :: count
    if (.not. may_move(self, allocated(records), count, stat, errmsg)) return
    allocate (owned(lbound(records, 1):ubound(records, 1), count))
    if (moved(self, shape(records, int64), records, count, owned, stat, errmsg)) call move_alloc(owned, records)
  end subroutine

  subroutine move_integer_columns(self, records, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    integer(int64), allocatable, intent(inout) :: records(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(int64), allocatable :: owned(:, :)
    integer(int64) :: count
    if (.not. may_move(self, allocated(records), count, stat, errmsg)) return
    allocate (owned(lbound(records, 1):ubound(records, 1), count))
    if (moved(self, shape(records, int64), records, count, owned, stat, errmsg)) call move_alloc(owned, records)
  end subroutine

  subroutine move_reals(self, records, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    real(real64), allocatable, intent(inout) :: records(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(real64), allocatable :: columns(:, :)
    if (allocated(records)) columns = spread(records, 1, 1)
    call move_real_columns(self, columns, stat, errmsg)
    if (allocated(columns)) records = columns(1, :)
  end subroutine

  subroutine move_integers(self, records, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    integer(int64), allocatable, intent(inout) :: records(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(int64), allocatable :: columns(:, :)
    if (allocated(records)) columns = spread(records, 1, 1)
    call move_integer_columns(self, columns, stat, errmsg)
    if (allocated(columns)) records = columns(1, :)
  end subroutine

  !> If so, `count` records will arrive.
  logical function may_move(self, is_allocated, count, stat, errmsg)
    class(halofmm_solver), intent(in) :: self
    logical, intent(in) :: is_allocated
    integer(int64), intent(out) :: count
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    count = 0
    if (is_allocated) then
      status = c_owned_count(self%handle, count)
    else
      status = c_refuse(self%handle, to_c("the records are not allocated"))
    end if
    call conclude(status, stat, errmsg)
    may_move = status == halofmm_success
  end function

  !> The arrays have elements of 8 bytes.
  logical function moved(self, extents, records, count, owned, stat, errmsg)
    class(halofmm_solver), intent(in) :: self
    integer(int64), intent(in) :: extents(2), count
    type(*), intent(in) :: records(*)
    type(*), intent(inout) :: owned(*)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    status = c_move_to_owners(self%handle, 8 * extents(1), extents(2), records, count, owned)
    call conclude(status, stat, errmsg)
    moved = status == halofmm_success
  end function

  ! ---- Neighbours ----

  !> Lists, for both, each pair of sources that is closer than the larger of their two radii. On success it
  !> replaces the lists that `near` had.
  subroutine neighbours_within_each(self, radius, near, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    real(real64), intent(in) :: radius(:)
    type(halofmm_neighbourhood), intent(inout) :: near
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call find_neighbours(self%handle, radius, near, stat, errmsg)
  end subroutine

  subroutine neighbours_within(self, radius, near, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    real(real64), intent(in) :: radius
    type(halofmm_neighbourhood), intent(inout) :: near
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call find_neighbours(self%handle, [radius], near, stat, errmsg)
  end subroutine

  ! ---- Watching; all local ----

  !> All that is known of the last evaluation that wrote results. It is the same on every rank.
  subroutine report_all(self, entries, stat, errmsg)
    class(halofmm_solver), intent(in) :: self
    type(halofmm_entry), allocatable, intent(out) :: entries(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_value), pointer :: values(:)
    type(c_ptr) :: first
    integer(int64) :: count, i
    integer(c_int) :: status
    status = c_report(self%handle, count, first)
    call conclude(status, stat, errmsg)
    if (status /= halofmm_success) return
    call c_f_pointer(first, values, [count])
    allocate (entries(count))
    do i = 1, count
      call copy_from_c(values(i)%name, entries(i)%name)
      call copy_from_c(values(i)%text, entries(i)%text)
      entries(i)%number = values(i)%number
    end do
  end subroutine

  !> One entry, such as "error.potential" or "seconds.evaluate".
  subroutine report_real(self, name, value, stat, errmsg)
    class(halofmm_solver), intent(in) :: self
    character(*), intent(in) :: name
    real(real64), intent(out) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_value) :: entry
    entry = entry_named(self, name, .false., stat, errmsg)
    value = entry%number
  end subroutine

  !> Rounded, if it is no count.
  subroutine report_integer(self, name, value, stat, errmsg)
    class(halofmm_solver), intent(in) :: self
    character(*), intent(in) :: name
    integer(int64), intent(out) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(real64) :: number
    call report_real(self, name, number, stat, errmsg)
    value = nint(number, int64)
  end subroutine

  subroutine report_text(self, name, value, stat, errmsg)
    class(halofmm_solver), intent(in) :: self
    character(*), intent(in) :: name
    character(:), allocatable, intent(out) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_value) :: entry
    entry = entry_named(self, name, .true., stat, errmsg)
    call copy_from_c(entry%text, value)
  end subroutine

  type(c_value) function entry_named(self, name, is_text, stat, errmsg) result(entry)
    class(halofmm_solver), intent(in) :: self
    character(*), intent(in) :: name
    logical, intent(in) :: is_text
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    status = c_report_entry(self%handle, to_c(name), entry)
    call conclude(status, stat, errmsg)
    if (status /= halofmm_success) then
      entry = c_value(c_null_ptr, c_null_ptr, 0)
    else if (c_associated(entry%text) .neqv. is_text) then
      call fail(halofmm_input_error, "the report's entry " // trim(name) // " is no " &
                // trim(merge("text  ", "number", is_text)), stat, errmsg)
    end if
  end function

  !> Without `progress` it turns that off.
  subroutine set_progress(self, progress, stat, errmsg)
    class(halofmm_solver), intent(inout) :: self
    procedure(halofmm_progress), optional :: progress
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_funptr) :: relay
    if (.not. associated(self%listening)) allocate (self%listening)
    relay = c_null_funptr
    if (present(progress)) then
      self%listening%progress => progress
      relay = c_funloc(relay_progress)
    end if
    call conclude(c_set_progress(self%handle, relay, c_loc(self%listening)), stat, errmsg)
  end subroutine

  integer(c_int) function relay_progress(context, phase, fraction) bind(c, name="")
    type(c_ptr), value :: context, phase
    real(c_double), value :: fraction
    type(listener), pointer :: listening
    character(:), allocatable :: name
    call c_f_pointer(context, listening)
    call copy_from_c(phase, name)
    relay_progress = merge(0, 1, listening%progress(name, fraction))
  end function

end module
