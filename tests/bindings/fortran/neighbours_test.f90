!> Neighbours in a slab, against a search of all pairs.
module neighbours_test
  use checks
  implicit none
  private
  public :: test_neighbours

contains

  subroutine test_neighbours()
    type(halofmm_solver) :: fmm
    type(halofmm_neighbourhood) :: near
    real(dp) :: x(3, total), radii(total), d(3), found(4, n), exact(4, n)
    real(dp), allocatable :: all_radii(:), all_x(:, :)
    integer(int64), allocatable :: ids(:)
    integer(int64) :: k
    integer :: i, j, stat
    character(100) :: errmsg
    x = random_columns(3, 1)
    radii = 0.3_dp * random_numbers(2)
    call fmm%create(MPI_COMM_WORLD, "laplace", periods=[1.0_dp, 1.0_dp, 0.0_dp])
    call fmm%set_sources(x(:, first:last))
    call fmm%neighbours(0.0_dp, near)
    call expect(size(near%indices) == 0 .and. all(near%offsets == 1), "a radius of 0 lists nothing")
    call fmm%neighbours(radii(first:last), near)
    call near%gather(radii(first:last), all_radii)
    call near%gather(x(:, first:last), all_x)
    call near%gather([(int(i, int64), i=first, last)], ids)
    call expect_close([all_x], [x(:, ids)], "gathered columns")
    found = 0
    exact = 0
    do i = 1, n
      do k = near%offsets(i), near%offsets(i + 1) - 1
        found(:, i) = found(:, i) + [near%positions(:, near%indices(k)) - near%positions(:, i), &
                                     all_radii(near%indices(k))]
      end do
      do j = 1, total
        d = x(:, j) - x(:, first + i - 1)
        d(:2) = d(:2) - anint(d(:2))
        if (j /= first + i - 1 .and. norm2(d) < max(radii(j), radii(first + i - 1))) &
          exact(:, i) = exact(:, i) + [d, radii(j)]
      end do
    end do
    call expect_close([found], [exact], "sums over neighbours")
    call fmm%neighbours(merge(-1.0_dp, 0.1_dp, is_last_rank), near, stat, errmsg)
    call expect_refusal(stat, errmsg, "is negative")
    call near%gather(radii(first + 1:last), all_radii, stat, errmsg)
    call expect_refusal(stat, errmsg, "records for")
    call near%destroy()
    call fmm%destroy()
  end subroutine

end module
