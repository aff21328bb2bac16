cmake_minimum_required(VERSION 3.18)
project(aleweno_hosts C CXX Fortran)

# The whole recipe: find the installed library, and link against it.
find_package(PkgConfig REQUIRED)
pkg_check_modules(aleweno REQUIRED IMPORTED_TARGET aleweno)
link_libraries(PkgConfig::aleweno m)

add_executable(sod_c sod.c)
add_executable(sod_cpp sod.cpp)
add_executable(relaxation relaxation.c)
# Fortran modules differ between compilers, so a host compiles the installed source.
add_executable(sod_fortran ${aleweno_INCLUDEDIR}/aleweno.f90 sod.f90)

find_package(MPI COMPONENTS C)
if(MPI_C_FOUND)
  add_executable(mpi_host mpi.c)
  target_link_libraries(mpi_host MPI::MPI_C)
endif()
