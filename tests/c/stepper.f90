! The library writes to a host's arrays through `aleweno_cells`, and an optimiser must not assume otherwise.
program stepper_test
  use aleweno
  implicit none
  call sees_each_change()
contains
  subroutine sees_each_change()
    integer(c_size_t), parameter :: inner = 16, room = inner + 10, variables = 3
    real(c_double), allocatable, target :: states(:, :), widths(:), positions(:)
    real(c_double) :: energy(3), width(3)
    type(aleweno_cells) :: cells
    type(aleweno_trouble) :: trouble
    type(c_ptr) :: setup, stepper
    integer(c_size_t) :: fallback_cells
    integer(c_int32_t) :: status
    integer :: i

    setup = aleweno_setup_new()
    call require(aleweno_setup_euler(setup, 1.4d0))
    call require(aleweno_stepper_new(setup, inner, stepper))
    allocate (states(variables, room), widths(room), positions(room))
    do i = 1, room
      states(:, i) = [1d0, merge(0d0, 1d-1, i <= 13), merge(4d0, 2d0, i <= 13)]
      widths(i) = 1
      positions(i) = i
    end do
    cells = aleweno_cells(c_loc(states), c_loc(widths), c_loc(positions), room, variables)
    fallback_cells = 0
    energy(1) = states(3, 13)
    width(1) = widths(13)
    status = aleweno_stepper_step(stepper, cells, 0d0, 0.2d0, fallback_cells)
    energy(2) = states(3, 13)
    width(2) = widths(13)
    status = status + aleweno_stepper_attempt(stepper, cells, 0.2d0, 0.2d0, trouble)
    status = status + aleweno_stepper_commit(stepper, cells, fallback_cells)
    energy(3) = states(3, 13)
    width(3) = widths(13)
    call require(status)
    if (any(energy(2:) >= energy(:2))) error stop 'the host reads stale cells'
    if (any(width(2:) <= width(:2))) error stop 'the host reads stale widths'
    call aleweno_stepper_free(stepper)
    call aleweno_setup_free(setup)
  end subroutine

  subroutine require(status)
    integer(c_int32_t), intent(in) :: status
    if (status /= ALEWENO_OK) error stop 'a call failed'
  end subroutine
end program
