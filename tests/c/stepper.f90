! The library writes to a host's arrays through `aleweno_cells`, and an optimiser must not assume otherwise.
program stepper_test
  use aleweno
  implicit none
  call sees_each_change(whole=.true.)
  call sees_each_change(whole=.false.)
contains
  subroutine sees_each_change(whole)
    logical, intent(in) :: whole
    integer(c_size_t), parameter :: inner = 16, room = inner + 10, variables = 3
    real(c_double), allocatable, target :: states(:, :), widths(:), positions(:)
    real(c_double) :: energy, width
    type(aleweno_cells) :: cells
    type(aleweno_trouble) :: trouble
    type(c_ptr) :: setup, stepper
    integer(c_size_t) :: fallback_cells
    integer :: i

    setup = aleweno_setup_new()
    call require(aleweno_setup_euler(setup, 1.4d0))
    call require(aleweno_stepper_new(setup, inner, stepper))
    allocate (states(variables, room), widths(room), positions(room))
    do i = 1, room
      states(:, i) = [1d0, 0d0, merge(4d0, 2d0, i <= 13)]
      widths(i) = 1
      positions(i) = i
    end do
    cells = aleweno_cells(c_loc(states), c_loc(widths), c_loc(positions), room, variables)
    fallback_cells = 0
    energy = states(3, 13)
    width = widths(13)
    if (whole) then
      call require(aleweno_stepper_step(stepper, cells, 0d0, 0.2d0, fallback_cells))
    else
      call require(aleweno_stepper_attempt(stepper, cells, 0d0, 0.2d0, trouble))
      call require(aleweno_stepper_commit(stepper, cells, fallback_cells))
    end if
    if (states(3, 13) >= energy .or. widths(13) <= width) error stop 'the host reads stale cells'
    call aleweno_stepper_free(stepper)
    call aleweno_setup_free(setup)
  end subroutine

  subroutine require(status)
    integer(c_int32_t), intent(in) :: status
    if (status /= ALEWENO_OK) error stop 'a call failed'
  end subroutine
end program
