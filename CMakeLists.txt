cmake_minimum_required(VERSION 3.18)
project(firebreak LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(Threads REQUIRED)
# HiGHS 1.10's own CMake package names an include folder that does not exist.
find_path(HIGHS_INCLUDE_DIR Highs.h PATH_SUFFIXES highs REQUIRED)
find_library(HIGHS_LIBRARY highs REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(PkgConfig REQUIRED)
pkg_check_modules(IPOPT REQUIRED IMPORTED_TARGET ipopt)
# Debian 12's ipopt.pc also lists Fortran and BLAS libraries that the package does not bring. A shared Ipopt loads its own.
if(pkgcfg_lib_IPOPT_ipopt MATCHES "\\.so$")
  set_property(TARGET PkgConfig::IPOPT PROPERTY INTERFACE_LINK_LIBRARIES ${pkgcfg_lib_IPOPT_ipopt})
endif()

file(GLOB_RECURSE SOURCES CONFIGURE_DEPENDS native/*.cpp)
add_library(firebreak SHARED ${SOURCES} ${CMAKE_JS_SRC})
set_target_properties(firebreak PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(firebreak PRIVATE native)
target_include_directories(firebreak SYSTEM PRIVATE ${HIGHS_INCLUDE_DIR})
target_compile_options(firebreak PRIVATE -Wall -Wextra)
target_link_libraries(firebreak PRIVATE ${CMAKE_JS_LIB} ${HIGHS_LIBRARY} PkgConfig::IPOPT Eigen3::Eigen Threads::Threads)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # Keeps our HiGHS apart from any other in the same process.
  target_link_options(firebreak PRIVATE LINKER:--exclude-libs,ALL)
endif()

# Only the binding sees Node's headers.
file(GLOB_RECURSE BINDING CONFIGURE_DEPENDS native/binding/*.cpp)
list(TRANSFORM CMAKE_JS_INC PREPEND -isystem OUTPUT_VARIABLE NODE_INCLUDES)
set_property(SOURCE ${BINDING} PROPERTY COMPILE_OPTIONS ${NODE_INCLUDES})
set_property(SOURCE ${BINDING} PROPERTY COMPILE_DEFINITIONS NAPI_VERSION=8)
