!> From optional arguments to the C interface's list of options.
module halofmm_option_lists
  use, intrinsic :: iso_c_binding
  use halofmm_c_interface, only: c_value, to_c
  implicit none (type, external)
  private

  integer, parameter :: capacity = 32

  type :: held_texts
    character(:, c_char), allocatable :: name, text
  end type

  !> Its values point into itself, so declare it as a target.
  type, public :: option_list
    integer(c_int64_t) :: count = 0
    type(c_value) :: values(capacity)
    type(held_texts), private :: held(capacity)
  contains
    !> Each leaves out a value that is absent.
    procedure :: add_real, add_reals, add_integer, add_logical, add_text
  end type

contains

  subroutine add_real(self, name, value)
    class(option_list), intent(inout), target :: self
    character(*), intent(in) :: name
    real(c_double), intent(in), optional :: value
    if (.not. present(value)) return
    self%count = self%count + 1
    self%held(self%count)%name = to_c(name)
    self%values(self%count) = c_value(c_loc(self%held(self%count)%name), c_null_ptr, value)
  end subroutine

  subroutine add_reals(self, name, values)
    class(option_list), intent(inout), target :: self
    character(*), intent(in) :: name
    real(c_double), intent(in), optional :: values(:)
    integer :: i
    if (.not. present(values)) return
    do i = 1, size(values)
      call self%add_real(name, values(i))
    end do
  end subroutine

  subroutine add_integer(self, name, value)
    class(option_list), intent(inout), target :: self
    character(*), intent(in) :: name
    integer, intent(in), optional :: value
    if (present(value)) call self%add_real(name, real(value, c_double))
  end subroutine

  subroutine add_logical(self, name, value)
    class(option_list), intent(inout), target :: self
    character(*), intent(in) :: name
    logical, intent(in), optional :: value
    if (present(value)) call self%add_integer(name, merge(1, 0, value))
  end subroutine

  subroutine add_text(self, name, value)
    class(option_list), intent(inout), target :: self
    character(*), intent(in) :: name
    character(*), intent(in), optional :: value
    if (.not. present(value)) return
    call self%add_integer(name, 0)
    self%held(self%count)%text = to_c(value)
    self%values(self%count)%text = c_loc(self%held(self%count)%text)
  end subroutine

end module
