!> halofmm.h in Fortran's words.
module halofmm_c_interface
  use, intrinsic :: iso_c_binding
  implicit none (type, external)

  integer(c_int32_t), parameter :: c_type_double = 1

  type, bind(c) :: c_value
    type(c_ptr) :: name, text
    real(c_double) :: number
  end type

  type, bind(c) :: c_array
    type(c_ptr) :: name, data
    integer(c_int64_t) :: rows, width, stride, component_stride
    integer(c_int32_t) :: type, writable
  end type

  type, bind(c) :: c_neighbourhood
    integer(c_int64_t) :: sources, ghosts
    type(c_ptr) :: offsets, indices, positions
  end type

  abstract interface
    integer(c_int) function c_plain_call(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end function

    integer(c_int) function c_placing_call(solver, count, arrays) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      type(c_array), intent(in) :: arrays(*)
    end function
  end interface

  procedure(c_plain_call), bind(c, name="halofmm_clear_targets") :: c_clear_targets
  procedure(c_plain_call), bind(c, name="halofmm_clear_active") :: c_clear_active
  procedure(c_placing_call), bind(c, name="halofmm_set_sources") :: c_set_sources
  procedure(c_placing_call), bind(c, name="halofmm_set_targets") :: c_set_targets

  interface
    type(c_ptr) function c_last_error() bind(c, name="halofmm_last_error")
      import
    end function

    integer(c_int) function c_create(comm, kernel, count, options, solver) bind(c, name="halofmm_create_f")
      import
      integer(c_int), value :: comm
      character(kind=c_char), intent(in) :: kernel(*)
      integer(c_int64_t), value :: count
      type(c_value), intent(in) :: options(*)
      type(c_ptr), intent(out) :: solver
    end function

    subroutine c_destroy(solver) bind(c, name="halofmm_destroy")
      import
      type(c_ptr), value :: solver
    end subroutine

    integer(c_int) function c_set_active(solver, count, indices) bind(c, name="halofmm_set_active")
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: indices(*)
    end function

    integer(c_int) function c_evaluate_many(solver, sets, counts, arrays) bind(c, name="halofmm_evaluate_many")
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: sets
      integer(c_int64_t), intent(in) :: counts(*)
      type(c_array), intent(in) :: arrays(*)
    end function

    integer(c_int) function c_precompute(solver, extent, levels) bind(c, name="halofmm_precompute")
      import
      type(c_ptr), value :: solver
      real(c_double), value :: extent
      integer(c_int), value :: levels
    end function

    integer(c_int) function c_owners(solver, count, owners) bind(c, name="halofmm_owners")
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      integer(c_int), intent(out) :: owners(*)
    end function

    integer(c_int) function c_owned_count(solver, count) bind(c, name="halofmm_owned_count")
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), intent(inout) :: count
    end function

    integer(c_int) function c_move_to_owners(solver, bytes, count, records, capacity, owned) &
        bind(c, name="halofmm_move_to_owners")
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: bytes, count, capacity
      type(*), intent(in) :: records(*)
      type(*), intent(inout) :: owned(*)
    end function

    integer(c_int) function c_neighbours(solver, count, radii, near) bind(c, name="halofmm_neighbours")
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: radii(*)
      type(c_ptr), intent(out) :: near
    end function

    integer(c_int) function c_gather(near, bytes, count, records, capacity, all) bind(c, name="halofmm_gather")
      import
      type(c_ptr), value :: near
      integer(c_int64_t), value :: bytes, count, capacity
      type(*), intent(in) :: records(*)
      type(*), intent(inout) :: all(*)
    end function

    subroutine c_destroy_neighbourhood(near) bind(c, name="halofmm_destroy_neighbourhood")
      import
      type(c_ptr), value :: near
    end subroutine

    integer(c_int) function c_report(solver, count, entries) bind(c, name="halofmm_report")
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), intent(out) :: count
      type(c_ptr), intent(out) :: entries
    end function

    integer(c_int) function c_report_entry(solver, name, entry) bind(c, name="halofmm_report_entry")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      type(c_value), intent(out) :: entry
    end function

    integer(c_int) function c_set_progress(solver, progress, context) bind(c, name="halofmm_set_progress")
      import
      type(c_ptr), value :: solver, context
      type(c_funptr), value :: progress
    end function

    integer(c_int) function c_refuse(solver, reason) bind(c, name="halofmm_refuse")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: reason(*)
    end function

    integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  !> Hands the status of a call to the caller, as `allocate` does.
  subroutine conclude(status, stat, errmsg)
    integer(c_int), intent(in) :: status
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(:), allocatable :: text
    if (present(stat)) stat = status
    if (status == 0) return
    call copy_from_c(c_last_error(), text)
    call fail(status, text, stat, errmsg)
  end subroutine

  subroutine fail(status, text, stat, errmsg)
    integer(c_int), intent(in) :: status
    character(*), intent(in) :: text
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (.not. present(stat)) error stop "halofmm: " // text
    stat = status
    if (present(errmsg)) errmsg = text
  end subroutine

  !> Without its trailing blanks.
  pure function to_c(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: to_c
    to_c = trim(text) // c_null_char
  end function

  !> Empty for a null pointer. A subroutine, since gfortran keeps the length of such a function's result in a
  !> static variable, which threads would share.
  subroutine copy_from_c(address, text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: i
    text = ""
    if (.not. c_associated(address)) return
    call c_f_pointer(address, letters, [c_strlen(address)])
    text = repeat(" ", size(letters))
    do i = 1, size(letters)
      text(i:i) = letters(i)
    end do
  end subroutine

end module
