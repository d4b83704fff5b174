# The ROS wheels lack tf2_msgs. rosidl names messages after the CMake project, so it is built as a project of its own.
include(ExternalProject)

set(tf2_msgs_stage "${PROJECT_BINARY_DIR}/tf2_msgs_stage")
ExternalProject_Add(
  bundled_tf2_msgs
  SOURCE_DIR "${CMAKE_CURRENT_LIST_DIR}/tf2_msgs"
  CMAKE_CACHE_ARGS
    "-DCMAKE_BUILD_TYPE:STRING=${CMAKE_BUILD_TYPE}"
    "-DCMAKE_INSTALL_PREFIX:PATH=${tf2_msgs_stage}"
    "-DCMAKE_PREFIX_PATH:STRING=${CMAKE_PREFIX_PATH}"
    "-DPython3_EXECUTABLE:FILEPATH=${Python3_EXECUTABLE}"
    "-DBUILD_TESTING:BOOL=OFF"
)

# Only what runs is installed: other packages must not build against this part of tf2_msgs.
install(DIRECTORY "${tf2_msgs_stage}/lib/" DESTINATION lib)
install(DIRECTORY "${tf2_msgs_stage}/share/tf2_msgs/msg" DESTINATION share/tf2_msgs)
install(DIRECTORY "${tf2_msgs_stage}/share/ament_index" DESTINATION share)
