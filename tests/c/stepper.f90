module valve
  use iso_c_binding
  implicit none
contains
  subroutine discharge(user, q, t, residuals) bind(c)
    type(c_ptr), value :: user
    real(c_double), intent(in) :: q(3)
    real(c_double), value :: t
    real(c_double), intent(out) :: residuals(1)
    real(c_double), pointer :: rate
    call c_f_pointer(user, rate)
    residuals(1) = q(2) - rate * t
  end subroutine
end module

program stepper_test
  use aleweno
  use valve
  implicit none
  call sees_each_change()
  call takes_a_given_discharge()
contains
  subroutine takes_a_given_discharge()
    integer(c_size_t), parameter :: inner = 16, room = inner + 10, variables = 3, conditions = 1
    real(c_double), target :: states(variables, room), widths(room), positions(room), rate
    type(c_ptr) :: setup, stepper
    integer(c_size_t) :: fallback_cells
    integer(c_int32_t) :: has_dropped
    integer :: i

    rate = 0.5d0
    states = spread([1d0, 0d0, 2.5d0], 2, room)
    widths = 1
    positions = [(i, i = 1, room)]
    setup = aleweno_setup_new()
    call require(aleweno_setup_euler(setup, 1.4d0))
    call require(aleweno_setup_given(setup, ALEWENO_LEFT, conditions, c_funloc(discharge), c_loc(rate)))
    call require(aleweno_stepper_new(setup, inner, stepper))
    call require(aleweno_stepper_step(stepper, &
      aleweno_cells(c_loc(states), c_loc(widths), c_loc(positions), room, variables), 0d0, 0.2d0, fallback_cells))
    call require(aleweno_stepper_dropped(stepper, has_dropped))
    if (has_dropped /= 0 .or. abs(sum(states(1, 6:21) * widths(6:21)) - 16.01d0) > 1d-9) error stop 'a wrong discharge'
    call aleweno_stepper_free(stepper)
    call aleweno_setup_free(setup)
  end subroutine

  ! The library writes to a host's arrays through `aleweno_cells`, and an optimiser must not assume otherwise.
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
