cmake_minimum_required(VERSION 3.18)
project(aleweno_hosts C CXX Fortran)

# The whole recipe: find the installed library, and link against it.
find_package(aleweno 0.1 REQUIRED)
link_libraries(aleweno::aleweno m)

add_executable(sod_c sod.c)
add_executable(sod_cpp sod.cpp)
add_executable(relaxation relaxation.c)
# Fortran modules differ between compilers, so a host compiles the installed source.
add_library(aleweno_module OBJECT ${aleweno_FORTRAN_SOURCE})
add_executable(sod_fortran sod.f90)
add_executable(burgers burgers.f90)
target_link_libraries(sod_fortran aleweno_module)
target_link_libraries(burgers aleweno_module)

find_package(MPI COMPONENTS C)
if(MPI_C_FOUND)
  add_executable(mpi_host mpi.c)
  target_link_libraries(mpi_host MPI::MPI_C)
endif()
