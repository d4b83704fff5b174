cmake_minimum_required(VERSION 3.20)
project(motion_tracking)

# Each is a module of motion_tracking.nodes with a main(), and installs as <name>_node.
set(NODES camera imu colour keypoints skeletons silhouette stereo_camera skin_blobs stereo_keypoints fusion visualizer hri replay recorder calibrator scorer)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)
find_package(tf2_msgs QUIET)

include(cmake/mend_python_includes.cmake)
include(cmake/install_entry_point.cmake)

option(CPP_INTROSPECTION "Let C++ programs look into the messages, which Python has no use for" ON)
if(NOT CPP_INTROSPECTION)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^rosidl_typesupport_introspection_cpp:")
endif()

file(GLOB messages CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES geometry_msgs std_msgs)
mend_python_includes()
# The sources of these two do not compile as one file.
set_target_properties(${PROJECT_NAME}__rosidl_generator_c PROPERTIES UNITY_BUILD OFF)
if(CPP_INTROSPECTION)
  set_target_properties(${PROJECT_NAME}__rosidl_typesupport_introspection_cpp PROPERTIES UNITY_BUILD OFF)
endif()
# It only allocates and frees, and to optimise it would take a fifth of the build.
target_compile_options(${PROJECT_NAME}__rosidl_generator_c PRIVATE -O0)

if(NOT tf2_msgs_FOUND)
  include(cmake/bundle_tf2_msgs.cmake)
endif()

# rosidl has already claimed this Python package's name, so ament_python_install_package cannot be used again.
install(
  DIRECTORY ${PROJECT_NAME}/
  DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
  PATTERN "*.pyc" EXCLUDE
  PATTERN "__pycache__" EXCLUDE
)

foreach(folder launch config rviz)
  if(IS_DIRECTORY "${PROJECT_SOURCE_DIR}/${folder}")
    install(DIRECTORY ${folder} DESTINATION share/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)
  endif()
endforeach()

option(POSE_MODELS "Install the keypoint models, fetching those that the checkout lacks" ON)
if(POSE_MODELS)
  add_custom_target(
    pose_models ALL
    COMMAND "${Python3_EXECUTABLE}" "${PROJECT_SOURCE_DIR}/cmake/gather_models.py" "${PROJECT_BINARY_DIR}/models"
    VERBATIM
  )
  install(DIRECTORY "${PROJECT_BINARY_DIR}/models" DESTINATION share/${PROJECT_NAME})
endif()

foreach(node ${NODES})
  install_entry_point(${node}_node ${PROJECT_NAME}.nodes.${node} 0 lib/${PROJECT_NAME})
endforeach()
install_entry_point(plan_graph ${PROJECT_NAME}.graphs.planner 0 lib/${PROJECT_NAME})
install_entry_point(motion-tracking ${PROJECT_NAME}.cli.main 130 bin lib/${PROJECT_NAME})

ament_export_dependencies(rosidl_default_runtime)
ament_package()
