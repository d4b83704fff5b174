# install_entry_point(NAME MODULE DESTINATION...): an executable that calls MODULE's main().
function(install_entry_point name module)
  set(script "${PROJECT_BINARY_DIR}/entry_points/${name}")
  # A symlink install keeps this file's own mode.
  configure_file(
    "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/entry_point.in" "${script}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE
  )
  foreach(destination ${ARGN})
    install(PROGRAMS "${script}" DESTINATION "${destination}")
  endforeach()
endfunction()
