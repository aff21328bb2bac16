# For find_package(aleweno): the targets aleweno::aleweno and aleweno::static, and the Fortran
# module's source in aleweno_FORTRAN_SOURCE.
get_filename_component(_aleweno_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
set(aleweno_FORTRAN_SOURCE "${_aleweno_prefix}/include/aleweno.f90")

if(NOT TARGET aleweno::aleweno)
  add_library(aleweno::aleweno SHARED IMPORTED)
  add_library(aleweno::static STATIC IMPORTED)
  set_target_properties(aleweno::aleweno aleweno::static PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${_aleweno_prefix}/include")
  set_target_properties(aleweno::aleweno PROPERTIES
    IMPORTED_LOCATION "${_aleweno_prefix}/lib/libaleweno${CMAKE_SHARED_LIBRARY_SUFFIX}")
  set_target_properties(aleweno::static PROPERTIES
    IMPORTED_LOCATION "${_aleweno_prefix}/lib/libaleweno.a"
    INTERFACE_LINK_LIBRARIES "pthread;${CMAKE_DL_LIBS};m")
endif()
unset(_aleweno_prefix)
