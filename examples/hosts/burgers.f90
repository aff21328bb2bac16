! The host's own system in Fortran: Burgers' equation, whose shock from 1 to 0 moves at 1/2.
module burgers_equation
  use aleweno
  implicit none
contains
  ! Arrays have a row for each state, and a column for each variable.
  subroutine flux(user, count, q, out) bind(c)
    type(c_ptr), value :: user
    integer(c_size_t), value :: count
    real(c_double), intent(in) :: q(count, *)
    real(c_double), intent(out) :: out(count, *)
    real(c_double), pointer :: factor
    call c_f_pointer(user, factor)
    out(:, 1) = factor * q(:, 1)**2 / 2
  end subroutine

  subroutine speeds(user, count, q, out) bind(c)
    type(c_ptr), value :: user
    integer(c_size_t), value :: count
    real(c_double), intent(in) :: q(count, *)
    real(c_double), intent(out) :: out(count, *)
    real(c_double), pointer :: factor
    call c_f_pointer(user, factor)
    out(:, 1) = factor * q(:, 1)
    out(:, 2) = factor * q(:, 1)
  end subroutine
end module

program burgers
  use burgers_equation
  implicit none
  integer(c_size_t), parameter :: cells = 100
  real(c_double), target :: factor = 1
  real(c_double) :: u(cells)
  ! Through these pointers the compiler checks the callbacks' arguments.
  procedure(aleweno_state_fn), pointer :: checked_flux, checked_speeds
  type(c_ptr) :: setup, solver

  checked_flux => flux
  checked_speeds => speeds
  u(:20) = 1
  u(21:) = 0
  setup = aleweno_setup_new()
  call check(aleweno_setup_custom(setup, 1_c_size_t, c_loc(factor), c_funloc(checked_flux), c_funloc(checked_speeds)))
  call check(aleweno_setup_check(setup, u, cells))
  call check(aleweno_solver_new_uniform(setup, 0d0, 1d0, cells, u, cells, solver))
  call check(aleweno_solver_run_to(solver, 1d0))
  call check(aleweno_solver_states(solver, u, cells))
  call aleweno_solver_free(solver)
  call aleweno_setup_free(setup)

  print '(a, i0)', "the shock has passed cell ", count(u > 0.5d0)
  if (count(u > 0.5d0) /= 70) error stop
contains
  subroutine check(status)
    integer(c_int32_t), intent(in) :: status
    if (status /= ALEWENO_OK) error stop "a call to aleweno failed"
  end subroutine
end program
