! Solves Sod's shock tube from Fortran, and prints the cells as CSV.
program sod
  use, intrinsic :: iso_fortran_env, only: error_unit
  use aleweno
  implicit none
  integer(c_size_t), parameter :: cells = 200, length = 3 * cells
  real(c_double) :: states(3, cells), edges(cells + 1)
  type(c_ptr) :: setup, solver
  integer :: i

  states(:, :cells / 2) = spread([1.0d0, 0.0d0, 1.0d0], 2, cells / 2)
  states(:, cells / 2 + 1:) = spread([0.125d0, 0.0d0, 0.1d0], 2, cells / 2)

  setup = aleweno_setup_new()
  solver = c_null_ptr
  call check(aleweno_setup_euler(setup, 1.4d0))
  call check(aleweno_setup_order(setup, 5))
  call check(aleweno_to_conserved(setup, states, length))
  call check(aleweno_solver_new_uniform(setup, -1.0d0, 1.0d0, cells, states, length, solver))
  call check(aleweno_solver_run_to(solver, 0.4d0))
  call check(aleweno_solver_edges(solver, edges, cells + 1))
  call check(aleweno_solver_states(solver, states, length))
  call check(aleweno_to_primitive(setup, states, length))
  call aleweno_solver_free(solver)
  call aleweno_setup_free(setup)

  write (error_unit, '(2a)') 'aleweno ', aleweno_text(aleweno_version())
  print '(a)', 'x_left,x_right,rho,u,p'
  print '(4(es25.16e3, ","), es25.16e3)', (edges(i), edges(i + 1), states(:, i), i = 1, cells)

contains

  subroutine check(status)
    integer(c_int32_t), intent(in) :: status
    if (status == ALEWENO_OK) return
    write (error_unit, '(a)') aleweno_text(aleweno_setup_message(setup))
    if (c_associated(solver)) write (error_unit, '(a)') aleweno_text(aleweno_solver_message(solver))
    error stop
  end subroutine
end program
