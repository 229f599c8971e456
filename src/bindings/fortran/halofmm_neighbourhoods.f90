!> Neighbour lists, which the module `halofmm` hands on.
module halofmm_neighbourhoods
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use halofmm_c_interface
  implicit none (type, external)
  private
  public :: find_neighbours

  !> The neighbours of source i are indices(offsets(i):offsets(i + 1) - 1). An index above the number of this
  !> rank's sources is a ghost: a source of another rank, or a periodic image. Do not copy it.
  type, public :: halofmm_neighbourhood
    integer(int64), pointer, contiguous :: offsets(:) => null(), indices(:) => null()
    !> (3, sources + ghosts)
    real(real64), pointer, contiguous :: positions(:, :) => null()
    type(c_ptr), private :: handle = c_null_ptr
  contains
    !> Collective. `all` gets the `records` of this rank's sources, then those of the ghosts.
    generic :: gather => gather_reals, gather_real_columns, gather_integers, gather_integer_columns
    procedure :: destroy
    procedure, private :: gather_reals, gather_real_columns, gather_integers, gather_integer_columns
    procedure, private :: rows
  end type

contains

  !> The lists stay where C has them, and are only counted anew from 1.
  subroutine find_neighbours(solver, radii, near, stat, errmsg)
    type(c_ptr), intent(in) :: solver
    real(real64), intent(in) :: radii(:)
    type(halofmm_neighbourhood), intent(inout) :: near
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: made
    type(c_neighbourhood), pointer :: lists
    integer(int64), target, save :: no_indices(0)
    real(real64), target, save :: no_positions(3, 0)
    call conclude(c_neighbours(solver, size(radii, kind=int64), radii, made), stat, errmsg)
    if (.not. c_associated(made)) return
    call near%destroy()
    near%handle = made
    call c_f_pointer(made, lists)
    call c_f_pointer(lists%offsets, near%offsets, [lists%sources + 1])
    near%indices => no_indices
    near%positions => no_positions
    if (c_associated(lists%indices)) call c_f_pointer(lists%indices, near%indices, near%offsets(lists%sources + 1:))
    if (c_associated(lists%positions)) &
      call c_f_pointer(lists%positions, near%positions, [3_int64, lists%sources + lists%ghosts])
    near%offsets = near%offsets + 1
    near%indices = near%indices + 1
  end subroutine

  subroutine destroy(self)
    class(halofmm_neighbourhood), intent(inout) :: self
    call c_destroy_neighbourhood(self%handle)
    self%handle = c_null_ptr
    nullify (self%offsets, self%indices, self%positions)
  end subroutine

  pure integer(int64) function rows(self)
    class(halofmm_neighbourhood), intent(in) :: self
    rows = 0
    if (associated(self%positions)) rows = size(self%positions, 2, int64)
  end function

  subroutine gather_reals(self, records, all, stat, errmsg)
    class(halofmm_neighbourhood), intent(in) :: self
    real(real64), intent(in) :: records(:)
    real(real64), allocatable, intent(out) :: all(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    allocate (all(self%rows()))
    call conclude(c_gather(self%handle, 8_int64, size(records, 1, int64), records, self%rows(), all), stat, errmsg)
  end subroutine

  subroutine gather_real_columns(self, records, all, stat, errmsg)
    class(halofmm_neighbourhood), intent(in) :: self
    real(real64), intent(in) :: records(:, :)
    real(real64), allocatable, intent(out) :: all(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    allocate (all(size(records, 1), self%rows()))
    call conclude(c_gather(self%handle, 8 * size(records, 1, int64), size(records, 2, int64), records, &
                           self%rows(), all), stat, errmsg)
  end subroutine

  subroutine gather_integers(self, records, all, stat, errmsg)
    class(halofmm_neighbourhood), intent(in) :: self
    integer(int64), intent(in) :: records(:)
    integer(int64), allocatable, intent(out) :: all(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    allocate (all(self%rows()))
    call conclude(c_gather(self%handle, 8_int64, size(records, 1, int64), records, self%rows(), all), stat, errmsg)
  end subroutine

  subroutine gather_integer_columns(self, records, all, stat, errmsg)
    class(halofmm_neighbourhood), intent(in) :: self
    integer(int64), intent(in) :: records(:, :)
    integer(int64), allocatable, intent(out) :: all(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    allocate (all(size(records, 1), self%rows()))
    call conclude(c_gather(self%handle, 8 * size(records, 1, int64), size(records, 2, int64), records, &
                           self%rows(), all), stat, errmsg)
  end subroutine

end module
